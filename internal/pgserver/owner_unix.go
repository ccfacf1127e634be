//go:build unix

package pgserver

import (
	"fmt"
	"io/fs"
	"os"
	"syscall"
)

// checkOwner keeps one run under sudo from taking a user's cluster away from them.
func checkOwner(data string) error {
	info, err := os.Stat(data)
	if err != nil {
		return err
	}
	if uid := ownerOf(info); !mayOwn(uid) {
		return fmt.Errorf("the Postgres data in %s belongs to user %d; run Confab as that user or change the folder's owner", data, uid)
	}
	return nil
}

func ownerOf(info fs.FileInfo) int {
	return int(info.Sys().(*syscall.Stat_t).Uid)
}
