package natsserver

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/nats-io/nats.go"

	"github.com/confab-chat/confab/internal/datadir"
)

const accessFile = "access.json"

// ErrNotRunning means that Attach found no server to connect to.
var ErrNotRunning = errors.New("no private NATS server is running")

// access is what a client needs to connect. Any local user can reach the port,
// so the password is the only guard; both are new at each start.
type access struct {
	URL      string `json:"url"`
	Password string `json:"password"`
}

// Attach connects to the server that another process of this OS user runs on dir.
func Attach(dir string, opts ...nats.Option) (*nats.Conn, error) {
	var conn *nats.Conn
	a, err := loadAccess(dir)
	if err == nil {
		conn, err = a.connect(opts)
	}
	switch {
	case err == nil:
		return conn, nil
	// A server that was killed leaves its file, and its port may have a new owner.
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, nats.ErrNoServers), errors.Is(err, nats.ErrAuthorization):
		return nil, fmt.Errorf("%w in %s; start the Confab server first", ErrNotRunning, dir)
	default:
		return nil, fmt.Errorf("cannot reach the private NATS server in %s (%w); run this as the user who runs the server", dir, err)
	}
}

func (a access) connect(opts []nats.Option) (*nats.Conn, error) {
	return nats.Connect(a.URL, append([]nats.Option{nats.Token(a.Password)}, opts...)...)
}

func (a access) save(dir string) error {
	content, err := json.Marshal(a)
	if err != nil {
		return err
	}
	return datadir.WriteFile(filepath.Join(dir, accessFile), string(content)+"\n")
}

func loadAccess(dir string) (access, error) {
	var a access
	content, err := os.ReadFile(filepath.Join(dir, accessFile))
	if err != nil {
		return a, err
	}
	if err := json.Unmarshal(content, &a); err != nil {
		return a, err
	}
	if a.URL == "" { // The client would take that for the default port, which is not ours.
		return a, fs.ErrNotExist
	}
	return a, nil
}
