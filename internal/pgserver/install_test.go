//go:build unix

package pgserver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	embedded "github.com/fergusstrange/embedded-postgres/v2"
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

func TestAFailedProgramIsQuotedByItsCause(t *testing.T) {
	acct, err := findAccount()
	must(t, err)
	tools := toolbox{bin: "/bin", account: acct}
	for stderr, want := range map[string]string{
		"sh: locale: not found\nFATAL:  no space left\ninitdb: removing data": "FATAL:  no space left",
		"a warning\ninitdb: error: bad locale\ninitdb: hint: pick another":    "initdb: error: bad locale",
		"cannot load libxml2\nmore":                                           "cannot load libxml2",
	} {
		wantError(t, tools.run(t.Context(), "sh", "-c", `echo "$0" >&2; exit 1`, stderr), want+" (exit status 1)")
	}
}

// Checksums are pinned, so the real downloader must refuse whatever a stand-in serves.
func TestDownloadIsVerified(t *testing.T) {
	var asked atomic.Value
	_, acct := bareMachine(t, func(w http.ResponseWriter, r *http.Request) {
		asked.Store(r.URL.Path)
		_, _ = io.WriteString(w, "not the release")
	})
	if _, err := choose(16, acct); err != nil || asked.Load() != nil {
		t.Fatalf("choosing returned %v and asked for %v", err, asked.Load())
	}
	for major := range releases {
		_, err := obtain(t.Context(), major, acct, slog.New(slog.DiscardHandler))
		wantError(t, err, "SHA-256 mismatch")
		wantError(t, err, fmt.Sprintf("install Postgres %d or pass --postgres-url", major))
		if path, _ := asked.Load().(string); !strings.Contains(path, fmt.Sprintf("postgresql-%d.", major)) {
			t.Errorf("asked for %q, and the data was made by %d", path, major)
		}
		if _, ok := fetchedEarlier(major, acct); ok {
			t.Errorf("the refused download of %d is in the cache", major)
		}
	}
}

func TestDownloadHappensOnce(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Postgres twice")
	}
	acct, err := findAccount()
	must(t, err)
	if acct.switchesUser() {
		t.Skip("the cache would be the system's own")
	}
	installed, err := choose(noCluster, acct)
	must(t, err)
	if installed.bin == "" {
		t.Skip("no Postgres is installed to stand in for the download")
	}
	bareMachine(t, http.NotFound)

	downloads, original := 0, provide
	t.Cleanup(func() { provide = original })
	provide = func(p embedded.DownloadProvider, _ context.Context, _ embedded.BinaryRequest) (*embedded.Installation, error) {
		release := &embedded.Installation{Dir: filepath.Join(p.CacheDir, "release"), Release: func() error { return nil }}
		if p.Offline {
			_, err := os.Stat(release.Dir)
			return release, err
		}
		downloads++
		return release, errors.Join(os.MkdirAll(release.Dir, 0o700), os.Symlink(installed.bin, filepath.Join(release.Dir, "bin")))
	}

	cfg := Config{Dir: t.TempDir(), Settings: unsynced}
	first := mustStart(t, cfg)
	execute(t, first.URL(), "CREATE TABLE kept AS SELECT 'yes' AS v")
	must(t, first.Stop())
	if got := query(t, mustStart(t, cfg).URL(), "SELECT v FROM kept"); got != "yes" || downloads != 1 {
		t.Errorf("read %q after %d downloads", got, downloads)
	}
}
