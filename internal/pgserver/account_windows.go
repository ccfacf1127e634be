package pgserver

import (
	"errors"
	"syscall"

	"golang.org/x/sys/windows"
)

// account is always our own user.
type account struct{}

func findAccount() (account, error) {
	if windows.GetCurrentProcessToken().IsElevated() {
		return account{}, errors.New("the private Postgres cannot run as an administrator; use a terminal that is not elevated or pass --postgres-url")
	}
	return account{}, nil
}

// procAttr keeps the console's Ctrl-C from Postgres, which must outlast our draining.
func (account) procAttr() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP | windows.CREATE_NO_WINDOW}
}

func (account) switchesUser() bool { return false }
func (account) own(string) error   { return nil }

func checkOwner(string) error { return nil }
