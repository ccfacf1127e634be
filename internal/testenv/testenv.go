// Package testenv gives tests real servers and the shared data sets.
package testenv

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/confab-chat/confab/internal/natsserver"
)

// Main runs a package's tests, stops the Postgres that they shared, and exits.
// A package that calls Postgres needs it:
//
//	func TestMain(m *testing.M) { testenv.Main(m) }
func Main(m *testing.M) {
	shared.managed = true
	code := m.Run()
	if err := shared.stop(); err != nil {
		fmt.Fprintln(os.Stderr, "testenv:", err)
		code = max(code, 1)
	}
	os.Exit(code)
}

// NATS starts a server for this test alone, and stops it when the test ends.
func NATS(t testing.TB) *natsserver.Server {
	t.Helper()
	server, err := natsserver.Start(t.Context(), natsserver.Config{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Stop)
	return server
}

// SharedData returns the path of elem in ../shared/data, beside the module's
// root, and whether it exists. A plain clone does not have it.
func SharedData(t testing.TB, elem ...string) (path string, ok bool) {
	t.Helper()
	root, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for !exists(filepath.Join(root, "go.mod")) {
		parent := filepath.Dir(root)
		if parent == root {
			return "", false
		}
		root = parent
	}
	path = filepath.Join(root, "..", "shared", "data", filepath.Join(elem...))
	return path, exists(path)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
