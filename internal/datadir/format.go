package datadir

import (
	"fmt"
	"path/filepath"
	"strconv"
)

const (
	formatFile = "format"

	// format rises whenever an older version would misread the folder.
	format = 1
)

// checkFormat stamps a new folder, and refuses one that we cannot read.
func checkFormat(dir string) error {
	path := filepath.Join(dir, formatFile)
	stamp, err := readOrCreate(path, strconv.Itoa(format))
	if err != nil {
		return unusable(dir, err)
	}
	switch found, err := strconv.Atoi(stamp); {
	case err != nil || found < 1:
		return fmt.Errorf("%s does not hold a Confab format number; restore it from a backup or choose another data folder", path)
	case found > format:
		return fmt.Errorf("the data in %s is from a newer Confab (format %d, and this version reads format %d); upgrade Confab or choose another data folder", dir, found, format)
	}
	return nil
}
