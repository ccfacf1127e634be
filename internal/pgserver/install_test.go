//go:build unix

package pgserver

import (
	"archive/tar"
	"compress/gzip"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
)

// bareMachine hides every Postgres, and returns the one usual place that is left.
// Downloads go to mirror. Its callers change globals, and so cannot be parallel.
func bareMachine(t *testing.T, mirror http.HandlerFunc) (places string, acct account) {
	t.Helper()
	server := httptest.NewServer(mirror)
	t.Cleanup(server.Close)
	oldPlaces, oldDownloader := usualPlaces, downloader
	t.Cleanup(func() { usualPlaces, downloader = oldPlaces, oldDownloader })

	places = t.TempDir()
	usualPlaces = []string{filepath.Join(places, "*")}
	downloader.BaseURL = server.URL
	for _, name := range []string{"PATH", "HOME", "XDG_CACHE_HOME"} {
		t.Setenv(name, t.TempDir())
	}
	return places, acct
}

func fakeInstall(t *testing.T, bin string, major int) {
	t.Helper()
	must(t, os.MkdirAll(bin, 0o700))
	for _, program := range []string{"postgres", "initdb"} {
		script := fmt.Appendf(nil, "#!/bin/sh\necho '%s (PostgreSQL) %d.2'\n", program, major)
		must(t, os.WriteFile(filepath.Join(bin, program), script, 0o700))
	}
}

func TestChoiceOfInstallation(t *testing.T) {
	places, acct := bareMachine(t, func(http.ResponseWriter, *http.Request) { t.Error("a download began") })
	for _, major := range []int{14, 15, 17} {
		fakeInstall(t, filepath.Join(places, fmt.Sprint(major)), major)
	}
	wantMajor := func(data, want int) {
		t.Helper()
		got, err := obtain(t.Context(), data, acct, slog.New(slog.DiscardHandler))
		if err != nil || got.major != want {
			t.Errorf("for data from %d: got %+v, %v; want %d", data, got, err, want)
		}
	}
	wantMajor(noCluster, 17)
	_, err := choose(16, acct)
	wantError(t, err, "install Postgres 16")

	fakeInstall(t, os.Getenv("PATH"), 14)
	wantMajor(noCluster, 17)
	fakeInstall(t, os.Getenv("PATH"), 16)
	wantMajor(noCluster, 16)
	wantMajor(15, 15)
}

// A release's checksum is pinned, so a stand-in can show only that a download
// is asked for and that a wrong one is refused.
func TestDownloadIsVerified(t *testing.T) {
	var asked atomic.Value
	_, acct := bareMachine(t, func(w http.ResponseWriter, r *http.Request) {
		asked.Store(r.URL.Path)
		zip := gzip.NewWriter(w)
		_, _ = tar.NewWriter(zip).Close(), zip.Close()
	})
	if _, err := choose(16, acct); err != nil || asked.Load() != nil {
		t.Fatalf("choosing returned %v and asked for %v", err, asked.Load())
	}
	_, err := obtain(t.Context(), 16, acct, slog.New(slog.DiscardHandler))
	wantError(t, err, "SHA-256 mismatch")
	wantError(t, err, "install Postgres 16 or pass --postgres-url")
	if path, _ := asked.Load().(string); !strings.Contains(path, "postgresql-16.") {
		t.Errorf("asked for %q, not the version that made the data", path)
	}
	if _, ok := fetchedEarlier(16, acct); ok {
		t.Error("the refused download is in the cache")
	}
}
