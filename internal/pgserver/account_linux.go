package pgserver

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// nobody is the user and group that Postgres believes it is when it cannot be us.
const nobody = 65534

// account is how Postgres, which refuses to run as root, gets its identity.
type account int

const (
	// sameUser is for an ordinary user.
	sameUser account = iota
	// masked is our own user under another id in a user namespace. Its files stay ours.
	masked
	// otherUser is for containers that forbid user namespaces. It keeps the one
	// capability that lets it through root's 0700 folders, so these stay closed
	// to every other process of that user.
	otherUser
)

var findAccount = sync.OnceValues(func() (account, error) {
	if uid := os.Geteuid(); uid != 0 {
		// initdb refuses a user with no name, as containers often have.
		if _, err := user.LookupId(strconv.Itoa(uid)); err != nil && masked.works() {
			return masked, nil
		}
		return sameUser, nil
	}
	for _, a := range []account{masked, otherUser} {
		if a.works() {
			return a, nil
		}
	}
	return 0, errors.New("the private Postgres cannot run as root, and this system allows neither a user namespace nor a change of user; run Confab as an ordinary user or pass --postgres-url")
})

// works tries the account on the shell, which initdb needs in any case.
func (a account) works() bool {
	cmd := exec.Command("/bin/sh", "-c", ":")
	cmd.SysProcAttr = a.procAttr()
	exited, err := spawn(cmd)
	return err == nil && <-exited == nil
}

func (a account) procAttr() *syscall.SysProcAttr {
	// In a group of its own, Postgres does not see the terminal's Ctrl-C. If we
	// are killed it shuts down cleanly, so the next start has nothing to replay.
	attr := &syscall.SysProcAttr{Setpgid: true, Pdeathsig: fastShutdown}
	switch a {
	case sameUser:
	case masked:
		attr.Cloneflags = syscall.CLONE_NEWUSER
		attr.UidMappings = []syscall.SysProcIDMap{{ContainerID: nobody, HostID: os.Geteuid(), Size: 1}}
		attr.GidMappings = []syscall.SysProcIDMap{{ContainerID: nobody, HostID: os.Getegid(), Size: 1}}
	case otherUser:
		attr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
		attr.AmbientCaps = []uintptr{unix.CAP_DAC_OVERRIDE}
	}
	return attr
}

func (a account) switchesUser() bool { return a == otherUser }

// own gives a cluster to the account, as Postgres demands. It has work to do
// only when root moves between systems with and without user namespaces.
func (a account) own(root string) error {
	uid, gid := os.Geteuid(), os.Getegid()
	if a == otherUser {
		uid, gid = nobody, nobody
	}
	info, err := os.Stat(root)
	if err != nil || ownerOf(info) == uid {
		return err
	}
	var paths []string
	if err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		paths = append(paths, path)
		return err
	}); err != nil {
		return err
	}
	// The root goes last, so that a change cut short is taken up again.
	for _, path := range slices.Backward(paths) {
		if err := os.Lchown(path, uid, gid); err != nil {
			return err
		}
	}
	return nil
}

// mayOwn reports whether a cluster that belongs to uid is ours to run.
func mayOwn(uid int) bool {
	return uid == os.Geteuid() || os.Geteuid() == 0 && uid == nobody
}
