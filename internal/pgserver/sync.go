package pgserver

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// syncWorkers bounds the files being synced at once; the rest wait their turn.
const syncWorkers = 32

// initdbSyncs says where initdb is left to sync the cluster: on macOS each of
// our syncs would flush the whole drive, and Windows syncs no read-only handle.
const initdbSyncs = runtime.GOOS != "linux"

// syncTree makes everything under root survive a power cut. initdb syncs its
// thousand files one by one; synced together, they share the journal's commits.
func syncTree(ctx context.Context, root string) error {
	var group errgroup.Group
	group.SetLimit(syncWorkers)
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		group.Go(func() error {
			f, err := os.Open(path)
			if err != nil {
				return err
			}
			return errors.Join(f.Sync(), f.Close())
		})
		return ctx.Err()
	})
	return errors.Join(group.Wait(), err)
}
