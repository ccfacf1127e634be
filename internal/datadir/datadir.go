// Package datadir guards the folder in which a server keeps everything: one
// server at a time, and never a format that this version cannot read.
package datadir

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const lockFile = "lock"

// ErrLocked means that another server has the folder open.
var ErrLocked = errors.New("another Confab server is using the data folder")

// Dir is a data folder that this process has to itself.
type Dir struct {
	path string
	lock *flock.Flock
}

// Open makes the folder if need be and locks it. The lock ends with the
// process and is not passed to its children, so a crash leaves none behind.
func Open(path string) (*Dir, error) {
	path, err := prepare(path)
	if err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(path, lockFile))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, unusable(path, err)
	case !locked:
		return nil, fmt.Errorf("%w %s; stop it or choose another folder", ErrLocked, path)
	}
	return &Dir{path: path, lock: lock}, nil
}

// Path returns the absolute path of elem inside the folder.
func (d *Dir) Path(elem ...string) string {
	return filepath.Join(d.path, filepath.Join(elem...))
}

// Close releases the folder. The lock file stays: were it removed, two servers
// could each lock a different file of that name.
func (d *Dir) Close() error {
	return d.lock.Close()
}

// prepare returns the absolute path of a folder that exists and has our format.
// It needs no lock, and writes nothing to a folder that it refuses.
func prepare(path string) (string, error) {
	if path == "" {
		return "", errors.New("the data folder has no name; give it a path")
	}
	abs, err := filepath.Abs(path)
	if err != nil {
		return "", unusable(path, err)
	}
	if err := os.MkdirAll(abs, 0o700); err != nil {
		return "", unusable(abs, err)
	}
	// Only an empty folder is ours to close: one with files in it may be a home
	// or a checkout. A mounted volume may refuse, which is harmless, because all
	// that we keep inside is private by itself.
	if entries, err := os.ReadDir(abs); err == nil && len(entries) == 0 {
		_ = os.Chmod(abs, 0o700)
		_ = SyncDir(filepath.Dir(abs))
	}
	return abs, checkFormat(abs)
}

func unusable(path string, cause error) error {
	return fmt.Errorf("cannot use the data folder %s (%w); choose one that this user can write to", path, cause)
}
