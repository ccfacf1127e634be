package pgserver

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"

	"github.com/confab-chat/confab/internal/datadir"
)

const loopback = "127.0.0.1"

// openEndpoint prepares a loopback port behind a SCRAM password. Both are
// chosen once and kept in dir, so that the URL does not change.
func openEndpoint(dir string) (*endpoint, error) {
	passwordFile := filepath.Join(dir, "password")
	password, err := remember(passwordFile, func() (string, error) { return rand.Text(), nil })
	if err != nil {
		return nil, err
	}
	portFile := filepath.Join(dir, "port")
	port, err := remember(portFile, func() (string, error) { return probePort("0") })
	if err != nil {
		return nil, err
	}
	// A new URL is better than no server, if another program has taken the port.
	if _, err := probePort(port); err != nil {
		if port, err = probePort("0"); err != nil {
			return nil, err
		}
		if err := datadir.WriteFile(portFile, port); err != nil {
			return nil, err
		}
	}
	return &endpoint{
		url:      fmt.Sprintf("postgres://%s:%s@%s/%s?sslmode=disable", superuser, password, net.JoinHostPort(loopback, port), database),
		settings: map[string]string{"listen_addresses": loopback, "port": port, "unix_socket_directories": ""},
		initArgs: []string{"--auth", "scram-sha-256", "--pwfile", passwordFile},
		close:    func() {},
	}, nil
}

// remember returns the value kept at path, choosing and storing one if there is none.
func remember(path string, pick func() (string, error)) (string, error) {
	content, err := os.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return string(content), err
	}
	value, err := pick()
	if err != nil {
		return "", err
	}
	return value, datadir.WriteFile(path, value)
}

// probePort returns port if it is free, or any free port for "0".
func probePort(port string) (string, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort(loopback, port))
	if err != nil {
		return "", err
	}
	_, port, err = net.SplitHostPort(listener.Addr().String())
	return port, errors.Join(err, listener.Close())
}
