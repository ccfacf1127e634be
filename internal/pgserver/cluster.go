package pgserver

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/confab-chat/confab/internal/datadir"
)

const (
	// noCluster is the major version of a cluster that is yet to be made.
	noCluster = 0

	stagingPrefix = "initdb-"
)

// Check reports whether Start would refuse dir, such as for data from a major
// version of Postgres that is not to be had. It changes nothing.
func Check(dir string) error {
	if dir == "" {
		return errors.New("the Postgres folder has no name; give it a path")
	}
	data := filepath.Join(dir, dataDir)
	major, err := clusterMajor(data)
	if err != nil {
		return err
	}
	account, err := findAccount()
	if err != nil || major == noCluster {
		return err
	}
	if err := checkOwner(data); err != nil {
		return err
	}
	_, err = choose(major, account)
	return err
}

// clusterMajor returns the major version of Postgres that made data.
func clusterMajor(data string) (int, error) {
	file := filepath.Join(data, "PG_VERSION")
	content, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		if entries, _ := os.ReadDir(data); len(entries) == 0 {
			return noCluster, nil
		}
	} else if err != nil {
		return 0, fmt.Errorf("cannot read the Postgres data (%w); choose a folder that belongs to this user", err)
	}
	first, _, _ := strings.Cut(strings.TrimSpace(string(content)), ".")
	major, err := strconv.Atoi(first)
	if err != nil || major < 1 {
		return 0, fmt.Errorf("%s is missing or damaged; restore its folder from a backup or move it away", file)
	}
	return major, nil
}

// createCluster runs initdb beside data and renames the result once it is on
// disk, so that a kill or a power cut never leaves half a cluster. One that need
// not be durable is not synced.
func createCluster(ctx context.Context, tools toolbox, data string, authArgs []string, durable bool) error {
	dir := filepath.Dir(data)
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), stagingPrefix) {
			_ = os.RemoveAll(filepath.Join(dir, entry.Name()))
		}
	}
	// The name is new each time: an initdb that lost its parent may still be writing.
	staging, err := os.MkdirTemp(dir, stagingPrefix)
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(staging) }()
	if err := tools.account.own(staging); err != nil {
		return err
	}

	args := []string{"--pgdata", staging, "--username", superuser, "--encoding", "UTF8", "--locale", "C", "--no-instructions"}
	if !durable || !initdbSyncs {
		args = append(args, "--no-sync")
	}
	if err := tools.run(ctx, "initdb", append(args, authArgs...)...); err != nil {
		if strings.Contains(err.Error(), "could not look up effective user ID") {
			return fmt.Errorf("user %d has no name on this system; add it to /etc/passwd or pass --postgres-url", os.Geteuid())
		}
		return err
	}
	if durable && !initdbSyncs {
		if err := syncTree(ctx, staging); err != nil {
			return err
		}
	}
	_ = os.Remove(data) // It is empty if it exists, and would block the rename.
	if err := os.Rename(staging, data); err != nil {
		return err
	}
	return errors.Join(datadir.SyncDir(dir), datadir.SyncDir(filepath.Dir(dir)))
}
