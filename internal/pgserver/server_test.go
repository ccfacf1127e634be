//go:build unix

package pgserver

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

// awkward is a path that no socket fits in, with all that a list, a URL or a shell would misread.
var awkward = filepath.Join(`it's a "dir", 100% ü $HOME #1?`, strings.Repeat("long", 50), strings.Repeat("path", 50))

// unsynced spares the disk in tests that are not about it.
var unsynced = map[string]string{"fsync": "off"}

func TestLifecycle(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), awkward)
	must(t, os.MkdirAll(filepath.Join(dir, stagingPrefix+"cut-short", "base"), 0o700))
	s := mustStart(t, Config{Dir: dir, Settings: map[string]string{"work_mem": "5MB", "Listen_Addresses": "localhost"}})

	for name, want := range map[string]string{
		"server_encoding": "UTF8", "fsync": "on", "max_wal_size": "4GB",
		"jit": "off", "work_mem": "5MB", "listen_addresses": "",
	} {
		if got := query(t, s.URL(), "SHOW "+name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	if got := query(t, s.URL(), "SELECT datcollate || datctype FROM pg_database WHERE datname = current_database()"); got != "CC" {
		t.Errorf("the locale is %q", got)
	}
	socketDir := query(t, s.URL(), "SHOW unix_socket_directories")
	if info, err := os.Stat(socketDir); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the socket's folder: %v, %v", info, err)
	}
	_, err := Start(t.Context(), Config{Dir: dir})
	wantError(t, err, "another server")
	if url, err := URLOf(dir); url != s.URL() { // The refused server took neither this nor the socket.
		t.Errorf("URLOf returned %q, %v", url, err)
	}
	execute(t, s.URL(), "CREATE TABLE kept AS SELECT 'yes' AS v")

	must(t, s.Stop())
	must(t, s.Stop())
	if _, err := URLOf(dir); !errors.Is(err, ErrNotRunning) {
		t.Errorf("URLOf after Stop returned %v", err)
	}
	for _, path := range []string{socketDir, filepath.Join(dir, stagingPrefix+"cut-short")} {
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s is left behind", path)
		}
	}

	_, err = Start(t.Context(), Config{Dir: dir, Settings: map[string]string{"jit": "maybe"}})
	wantError(t, err, `"jit" requires a Boolean`)

	again := mustStart(t, Config{Dir: dir})
	if again.URL() != s.URL() || query(t, s.URL(), "SELECT v FROM kept") != "yes" {
		t.Errorf("the URL was %s and is %s", s.URL(), again.URL())
	}
	select {
	case err := <-s.Done():
		t.Errorf("Done fired after Stop: %v", err)
	default:
	}
}

func TestPostgresDies(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for crash recovery")
	}
	t.Parallel()
	dir := t.TempDir()
	s := mustStart(t, Config{Dir: dir, Settings: unsynced})
	execute(t, s.URL(), "CREATE TABLE kept AS SELECT 'yes' AS v")
	must(t, s.postmaster.process.Signal(syscall.SIGKILL))
	wantError(t, <-s.Done(), "stopped by itself")
	must(t, s.Stop())

	if query(t, mustStart(t, Config{Dir: dir, Settings: unsynced}).URL(), "SELECT v FROM kept") != "yes" {
		t.Error("a committed row is lost")
	}
}

func TestLogHoldsNoData(t *testing.T) {
	t.Parallel()
	var log strings.Builder
	s := mustStart(t, Config{
		Dir:      t.TempDir(),
		Logger:   slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug})),
		Settings: map[string]string{"fsync": "off", "log_statement": "all", "temp_file_limit": "0", "work_mem": "64kB"},
	})
	execute(t, s.URL(), "CREATE TABLE m (body text PRIMARY KEY); INSERT INTO m VALUES ('whisper')")
	conn := connect(t, s.URL())
	for _, sql := range []string{
		"INSERT INTO m VALUES ($1)",
		"SELECT $1::text::int",
		"SELECT ($1::text || E'\\n00000 LOG:  whisper')::int",
		"SELECT $1::text::jsonb",
		"SELECT whisper whisper whisper $1",
		"SELECT $1::text, 'whisper' FROM generate_series(1, 100000)",
	} {
		if _, err := conn.Exec(t.Context(), sql, "whisper"); err == nil {
			t.Errorf("%s did not fail", sql)
		}
	}
	must(t, s.Stop())
	if got := log.String(); strings.Contains(got, "whisper") || !strings.Contains(got, "temp_file_limit") {
		t.Errorf("want the lack of space and none of the text in:\n%s", got)
	}
}

func TestCancelledStartLeavesNoCluster(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		defer cancel()
		for pause(ctx, pollInterval) == nil {
			if begun, _ := filepath.Glob(filepath.Join(dir, stagingPrefix+"*", "PG_VERSION")); begun != nil {
				return
			}
		}
	}()
	if _, err := Start(ctx, Config{Dir: dir}); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	if _, err := os.Stat(filepath.Join(dir, dataDir)); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("half a cluster is in place: %v", err)
	}
}

func TestRefusalsChangeNothing(t *testing.T) {
	t.Parallel()
	for version, want := range map[string]string{"14\n": "Postgres 14", "9.6\n": "Postgres 9", "99\n": "Postgres 99", "": "damaged"} {
		dir := t.TempDir()
		must(t, os.Mkdir(filepath.Join(dir, dataDir), 0o700))
		must(t, os.WriteFile(filepath.Join(dir, dataDir, "PG_VERSION"), []byte(version), 0o600))
		before := listing(t, dir)
		wantError(t, Check(dir), want)
		_, err := Start(t.Context(), Config{Dir: dir})
		wantError(t, err, want)
		if after := listing(t, dir); after != before {
			t.Errorf("version %q: the folder went from\n%sto\n%s", version, before, after)
		}
	}
	absent := filepath.Join(t.TempDir(), "absent")
	must(t, Check(absent))
	if _, err := os.Stat(absent); err == nil {
		t.Error("Check made the folder")
	}
}

// BenchmarkFirstStart times what a new user waits for: initdb, the sync and the start.
func BenchmarkFirstStart(b *testing.B) {
	for b.Loop() {
		s, err := Start(b.Context(), Config{Dir: b.TempDir()})
		must(b, err)
		b.StopTimer()
		must(b, s.Stop())
		b.StartTimer()
	}
}

func listing(t *testing.T, dir string) string {
	t.Helper()
	var list strings.Builder
	must(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil {
			fmt.Fprintln(&list, path, info.Mode(), info.ModTime())
		}
		return err
	}))
	return list.String()
}

func mustStart(t *testing.T, cfg Config) *Server {
	t.Helper()
	s, err := Start(t.Context(), cfg)
	must(t, err)
	t.Cleanup(func() { must(t, s.Stop()) })
	return s
}

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func execute(t *testing.T, url, sql string) {
	t.Helper()
	_, err := connect(t, url).Exec(t.Context(), sql)
	must(t, err)
}

func query(t *testing.T, url, sql string) (value string) {
	t.Helper()
	must(t, connect(t, url).QueryRow(t.Context(), sql).Scan(&value))
	return value
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
		t.Errorf("got %v, want one line with %q", err, want)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
