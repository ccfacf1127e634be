package testenv

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/confab-chat/confab/internal/pgserver"
)

const statementTimeout = time.Minute

// throwaway trades safety in a power cut for speed, and leaves room for many
// parallel tests with a pool each.
var throwaway = map[string]string{
	"fsync":            "off",
	"full_page_writes": "off",
	"shared_buffers":   "64MB",
	"max_wal_size":     "256MB",
	"max_connections":  "300",
}

// shared is the one Postgres of this test binary.
var shared cluster

type cluster struct {
	managed   bool // Main is running, and will call stop.
	databases atomic.Int64

	once   sync.Once
	dir    string
	server *pgserver.Server
	err    error
}

// Postgres returns the URL of an empty database for this test alone. The
// database goes with its server, when all the package's tests have run.
func Postgres(t testing.TB) string {
	t.Helper()
	if !shared.managed {
		t.Fatal("nothing would stop Postgres; add func TestMain(m *testing.M) { testenv.Main(m) } to this package")
	}
	shared.once.Do(func() { shared.err = shared.start() })
	if shared.err != nil {
		t.Fatal(shared.err)
	}
	address, err := shared.createDatabase()
	if err != nil {
		t.Fatalf("create a test database: %v", err)
	}
	return address
}

func (c *cluster) start() (err error) {
	if c.dir, err = os.MkdirTemp("", "confab-test-"); err != nil {
		return err
	}
	c.server, err = pgserver.Start(context.Background(), pgserver.Config{Dir: c.dir, Settings: throwaway})
	return err
}

func (c *cluster) stop() error {
	var err error
	if c.server != nil {
		err = c.server.Stop()
	}
	return errors.Join(err, os.RemoveAll(c.dir))
}

func (c *cluster) createDatabase() (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), statementTimeout)
	defer cancel()
	conn, err := pgx.Connect(ctx, c.server.URL())
	if err != nil {
		return "", err
	}
	defer func() { _ = conn.Close(ctx) }()

	// Nobody can connect to template0, so copying it never has to wait.
	name := fmt.Sprintf("test_%d", c.databases.Add(1))
	if _, err := conn.Exec(ctx, "CREATE DATABASE "+name+" TEMPLATE template0"); err != nil {
		return "", err
	}
	address, err := url.Parse(c.server.URL())
	if err != nil {
		return "", err
	}
	address.Path = "/" + name
	return address.String(), nil
}
