//go:build unix

package pgserver

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

const (
	// port only names the socket file: each server has a folder of its own.
	port       = "5432"
	socketName = ".s.PGSQL." + port

	// maxSocketPathBytes is the limit on macOS; Linux allows four more.
	maxSocketPathBytes = 103

	// spareDirs is how many names in /tmp are tried, as another user may hold one.
	spareDirs = 16
)

// plainPath matches paths that need no quoting, in a list setting or in a URL.
var plainPath = regexp.MustCompile(`^[A-Za-z0-9/._-]+$`)

var errNotOurs = errors.New("it is not a folder of this user")

// openEndpoint prepares a socket in a 0700 folder, which is the only guard:
// whoever can reach the socket is trusted, and there is no TCP port.
func openEndpoint(dir string) (*endpoint, error) {
	socketDir, err := makeSocketDir(dir)
	if err != nil {
		return nil, err
	}
	// After a crash, the lock names a pid that another process may have by now.
	removeSocket := func() {
		_ = os.Remove(filepath.Join(socketDir, socketName))
		_ = os.Remove(filepath.Join(socketDir, socketName+".lock"))
	}
	removeSocket()
	return &endpoint{
		url: fmt.Sprintf("postgres://%s@/%s?host=%s&port=%s&sslmode=disable", superuser, database, socketDir, port),
		settings: map[string]string{
			"listen_addresses":        "",
			"port":                    port,
			"unix_socket_directories": socketDir,
			"unix_socket_permissions": "0700",
		},
		initArgs: []string{"--auth-local", "trust", "--auth-host", "reject"},
		close: func() {
			removeSocket()
			_ = os.Remove(socketDir)
		},
	}, nil
}

// makeSocketDir prefers a folder inside dir. Where that path is too long or
// too odd, it takes one in /tmp whose name follows from dir alone, and so does
// not move with TMPDIR or between starts.
func makeSocketDir(dir string) (string, error) {
	path := filepath.Join(dir, "run")
	if len(filepath.Join(path, socketName)) <= maxSocketPathBytes && plainPath.MatchString(path) {
		if makePrivateDir(path) == nil {
			return path, nil
		}
	}
	var err error
	for attempt := range spareDirs {
		sum := sha256.Sum256(fmt.Appendf(nil, "%d %s", attempt, dir))
		path = fmt.Sprintf("/tmp/confab-pg-%x", sum[:10])
		if err = makePrivateDir(path); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is unusable (%w); make /tmp writable or choose a short data path without spaces", path, err)
}

func makePrivateDir(path string) error {
	if err := os.Mkdir(path, 0o700); !errors.Is(err, fs.ErrExist) {
		return err
	}
	info, err := os.Lstat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() || ownerOf(info) != os.Geteuid() {
		return errNotOurs
	}
	return os.Chmod(path, 0o700)
}
