package pgserver

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"time"

	embedded "github.com/fergusstrange/embedded-postgres/v2"
)

const (
	// fetchedMajor is the version that a machine with no Postgres gets.
	fetchedMajor = 18

	downloadTimeout = 15 * time.Minute

	// sharedCache serves a Postgres that runs as another user, who cannot start
	// programs that are under root's home.
	sharedCache = "/var/cache/confab"
)

// releases are the builds whose checksums embedded-postgres pins.
var releases = map[int]embedded.PostgresVersion{
	15: embedded.V15,
	16: embedded.V16,
	17: embedded.V17,
	18: embedded.V18,
}

// downloader is the only part of embedded-postgres that we use: its own way of
// running Postgres needs a TCP port and a second program to supervise it.
var downloader = embedded.DownloadProvider{Client: &http.Client{Timeout: downloadTimeout}}

// provide is a variable because no release that a test can make has a pinned checksum.
var provide = embedded.DownloadProvider.Acquire

// fetch downloads and verifies a release, and keeps it in the user's cache.
func fetch(ctx context.Context, major int, acct account) (installation, error) {
	install, err := acquire(ctx, downloader, major, acct)
	if err != nil {
		return install, fmt.Errorf("no Postgres is installed and downloading it failed (%w); install Postgres %d or pass --postgres-url", err, major)
	}
	return install, nil
}

// fetchedEarlier looks for a release in the cache alone.
func fetchedEarlier(major int, acct account) (installation, bool) {
	offline := downloader
	offline.Offline = true
	// Asking would create the cache, and looking must change nothing.
	if _, err := os.Stat(cacheDir(acct)); err != nil {
		return installation{}, false
	}
	ctx, cancel := context.WithTimeout(context.Background(), versionTimeout)
	defer cancel()
	install, err := acquire(ctx, offline, major, acct)
	return install, err == nil
}

func acquire(ctx context.Context, provider embedded.DownloadProvider, major int, acct account) (installation, error) {
	provider.CacheDir = cacheDir(acct)
	got, err := provide(provider, ctx, embedded.BinaryRequest{Version: releases[major], GOOS: runtime.GOOS, GOARCH: runtime.GOARCH})
	if err != nil {
		return installation{}, err
	}
	// The lease guards only against pruning, and nothing prunes this cache.
	if err := got.Release(); err != nil {
		return installation{}, err
	}
	if acct.switchesUser() {
		for _, dir := range []string{provider.CacheDir, filepath.Dir(got.Dir)} {
			if err := os.Chmod(dir, 0o755); err != nil {
				return installation{}, err
			}
		}
	}
	return installation{major: major, bin: filepath.Join(got.Dir, "bin")}, nil
}

func cacheDir(acct account) string {
	base, err := os.UserCacheDir()
	if err != nil || acct.switchesUser() {
		return sharedCache
	}
	return filepath.Join(base, "confab")
}
