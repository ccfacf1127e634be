package datadir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// WriteFile replaces the file at path with one that only this user can read.
// Readers see the old content or the new, even after a power cut.
func WriteFile(path, content string) error {
	return publish(path, content, os.Rename)
}

// SyncDir makes the names in dir survive a power cut.
func SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // Windows cannot flush a folder; NTFS journals names by itself.
	}
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// readOrCreate returns the line kept at path, storing initial if there is none.
// Processes that race all get the winner's line, since a link never replaces a file.
func readOrCreate(path, initial string) (string, error) {
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if err := publish(path, initial+"\n", os.Link); err != nil && !errors.Is(err, fs.ErrExist) {
			return "", err
		}
		content, err = os.ReadFile(path)
	}
	return strings.TrimSpace(string(content)), err
}

// publish writes content to disk in full before place gives it its name.
func publish(path, content string, place func(from, to string) error) error {
	dir := filepath.Dir(path)
	f, err := os.CreateTemp(dir, "."+filepath.Base(path)+"-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(f.Name()) }()

	_, err = f.WriteString(content)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := place(f.Name(), path); err != nil {
		return err
	}
	return SyncDir(dir)
}
