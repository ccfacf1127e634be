package testenv_test

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/confab-chat/confab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestEachTestHasItsOwnDatabase(t *testing.T) {
	for i := range 6 {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			t.Parallel()
			conn, err := pgx.Connect(t.Context(), testenv.Postgres(t))
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = conn.Close(t.Context()) }()
			if _, err := conn.Exec(t.Context(), "CREATE TABLE same_name (n int)"); err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestNATSStopsWithItsTest(t *testing.T) {
	var connect func() error
	t.Run("user", func(t *testing.T) {
		server := testenv.NATS(t)
		connect = func() error {
			conn, err := server.Connect()
			conn.Close()
			return err
		}
		if err := connect(); err != nil {
			t.Fatal(err)
		}
	})
	if connect() == nil {
		t.Fatal("the server outlived its test")
	}
}

func TestSharedDataIsBesideTheModule(t *testing.T) {
	top := t.TempDir()
	pkg, irc := filepath.Join(top, "repo", "a", "b"), filepath.Join(top, "shared", "data", "irc")
	for _, dir := range []string{pkg, irc} {
		if err := os.MkdirAll(dir, 0o700); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.WriteFile(filepath.Join(top, "repo", "go.mod"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	t.Chdir(pkg)

	if path, ok := testenv.SharedData(t, "irc"); !ok || path != irc {
		t.Errorf("got %q, %v; want %q", path, ok, irc)
	}
	if _, ok := testenv.SharedData(t, "absent"); ok {
		t.Error("found a data set that does not exist")
	}
}
