//go:build unix && !linux

package pgserver

import (
	"errors"
	"os"
	"syscall"
)

// account is always our own user: only Linux can let another into root's 0700 folders.
type account struct{}

func findAccount() (account, error) {
	if os.Geteuid() == 0 {
		return account{}, errors.New("the private Postgres cannot run as root on this system; run Confab as an ordinary user or pass --postgres-url")
	}
	return account{}, nil
}

// procAttr keeps the terminal's Ctrl-C from Postgres, which must outlast our draining.
func (account) procAttr() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func (account) switchesUser() bool { return false }
func (account) own(string) error   { return nil }

// mayOwn reports whether a cluster that belongs to uid is ours to run.
func mayOwn(uid int) bool { return uid == os.Geteuid() }
