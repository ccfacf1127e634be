// Package pgserver runs a private Postgres as a child of this process.
//
// It keeps these in its folder:
//
//	data/   the cluster, which appears whole or not at all
//	run/    the socket, if the folder's path suits one
//	url     how to connect, while the server runs
//	lock    held by the process that runs the server
package pgserver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/gofrs/flock"

	"github.com/confab-chat/confab/internal/datadir"
)

const (
	dataDir  = "data"
	urlFile  = "url"
	lockFile = "lock"

	superuser = "confab"
	database  = "postgres"
)

// ErrNotRunning means that URLOf found no server.
var ErrNotRunning = errors.New("no private Postgres is running")

// Config says where a server keeps its data, where it logs and how it is tuned.
type Config struct {
	Dir    string       // Made if missing.
	Logger *slog.Logger // Nil discards the log.

	// Settings are Postgres parameters that replace the defaults. Those that
	// keep the server and its log private cannot be replaced.
	Settings map[string]string
}

// Server is a running Postgres that only this OS user can reach.
type Server struct {
	dir        string
	lock       *flock.Flock
	endpoint   *endpoint
	postmaster *postmaster

	done     chan error
	stopping chan struct{}
	stop     func() error
}

// Start makes the cluster if need be, clears up after a crash, and returns
// once Postgres accepts connections. ctx bounds only the start.
func Start(ctx context.Context, cfg Config) (*Server, error) {
	if err := Check(cfg.Dir); err != nil {
		return nil, err
	}
	dir, lock, err := lockDir(cfg.Dir)
	if err != nil {
		return nil, err
	}
	s := &Server{dir: dir, lock: lock, done: make(chan error, 1), stopping: make(chan struct{})}
	log := cmp.Or(cfg.Logger, slog.New(slog.DiscardHandler)).With("source", "postgres")
	if err := s.start(ctx, cfg.Settings, log); err != nil {
		return nil, errors.Join(err, s.release())
	}
	s.stop = sync.OnceValue(func() error {
		close(s.stopping)
		return errors.Join(s.postmaster.stop(), s.release())
	})
	go s.watch()
	return s, nil
}

func (s *Server) start(ctx context.Context, settings map[string]string, log *slog.Logger) error {
	data := filepath.Join(s.dir, dataDir)
	major, err := clusterMajor(data)
	if err != nil {
		return err
	}
	account, err := findAccount()
	if err != nil {
		return err
	}
	install, err := obtain(ctx, major, account, log)
	if err != nil {
		return err
	}
	tools := toolbox{bin: install.bin, account: account}

	if err := stopStray(ctx, tools, data, log); err != nil {
		return err
	}
	if s.endpoint, err = openEndpoint(s.dir); err != nil {
		return fmt.Errorf("cannot make an address for the private Postgres in %s: %w", s.dir, err)
	}
	if major == noCluster {
		durable := settings["fsync"] != "off"
		if err := createCluster(ctx, tools, data, s.endpoint.initArgs, durable); err != nil {
			return fmt.Errorf("cannot create the private Postgres in %s: %w", s.dir, err)
		}
	}
	if err := account.own(data); err != nil {
		return fmt.Errorf("cannot hand %s to the user that Postgres runs as: %w", data, err)
	}
	if s.postmaster, err = startPostmaster(ctx, tools, data, settingArgs(settings, s.endpoint), log); err != nil {
		return fmt.Errorf("the private Postgres in %s did not start: %w", s.dir, err)
	}
	if err := datadir.WriteFile(filepath.Join(s.dir, urlFile), s.URL()+"\n"); err != nil {
		return errors.Join(err, s.postmaster.stop())
	}
	return nil
}

// URL returns a connection string for pgx. It is the same at every start on one folder.
func (s *Server) URL() string { return s.endpoint.url }

// Stop ends every session, writes a checkpoint and waits for Postgres to exit.
// It is due even after Done has fired, and later calls repeat its result.
func (s *Server) Stop() error { return s.stop() }

// Done delivers one error if Postgres exits before Stop is called, and otherwise nothing.
func (s *Server) Done() <-chan error { return s.done }

func (s *Server) watch() {
	<-s.postmaster.exited
	select {
	case <-s.stopping:
	default:
		s.done <- fmt.Errorf("the private Postgres stopped by itself (%w); start Confab again to recover", s.postmaster.cause())
	}
}

// release gives up the folder. What it fails to remove, the next start replaces.
func (s *Server) release() error {
	_ = os.Remove(filepath.Join(s.dir, urlFile))
	if s.endpoint != nil {
		s.endpoint.close()
	}
	return s.lock.Close()
}

// URLOf returns the URL of the server that another process runs on dir. If that
// process was killed, the URL is still returned and connecting to it fails.
func URLOf(dir string) (string, error) {
	url, err := os.ReadFile(filepath.Join(dir, urlFile))
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("%w in %s; start the Confab server first", ErrNotRunning, dir)
	}
	if err != nil {
		return "", fmt.Errorf("cannot reach the private Postgres (%w); run this as the user who runs the server", err)
	}
	return strings.TrimSpace(string(url)), nil
}

// lockDir makes and locks the folder, and returns its one true path. Whoever
// holds the lock knows that any Postgres still running there has lost its parent.
func lockDir(path string) (dir string, lock *flock.Flock, err error) {
	if dir, err = filepath.Abs(path); err == nil {
		err = os.MkdirAll(dir, 0o700)
	}
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	var locked bool
	if err == nil {
		lock = flock.New(filepath.Join(dir, lockFile))
		locked, err = lock.TryLock()
	}
	if err != nil {
		return "", nil, fmt.Errorf("cannot keep Postgres in %s (%w); choose a folder that this user can write to", path, err)
	}
	if !locked {
		return "", nil, fmt.Errorf("another server is running the Postgres in %s; stop it or choose another folder", path)
	}
	return dir, lock, nil
}
