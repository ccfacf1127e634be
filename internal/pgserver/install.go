package pgserver

import (
	"context"
	"fmt"
	"log/slog"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"
)

const (
	oldestMajor    = 15
	versionTimeout = 5 * time.Second
)

// usualPlaces match the folders in which packages put Postgres without adding it to PATH.
var usualPlaces = []string{
	"/usr/lib/postgresql/*/bin",                          // Debian, Ubuntu
	"/usr/pgsql-*/bin",                                   // RHEL, Fedora
	"/usr/libexec/postgresql*",                           // Alpine
	"/opt/homebrew/opt/postgresql*/bin",                  // Homebrew on Apple silicon
	"/usr/local/opt/postgresql*/bin",                     // Homebrew on Intel
	"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",     // Homebrew on Linux
	"/Applications/Postgres.app/Contents/Versions/*/bin", // Postgres.app
	"/usr/local/pgsql/bin",                               // built from source
	`C:\Program Files\PostgreSQL\*\bin`,                  // Windows
}

var versionLine = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// installation is one version of the Postgres programs.
type installation struct {
	major int
	bin   string // Empty until fetched.
}

// obtain returns programs that can run a cluster of the given major version.
func obtain(ctx context.Context, major int, acct account, log *slog.Logger) (installation, error) {
	install, err := choose(major, acct)
	if err != nil || install.bin != "" {
		return install, err
	}
	log.InfoContext(ctx, "no Postgres is installed, so it is being downloaded once", "major", install.major)
	return fetch(ctx, install.major, acct)
}

// choose picks the programs for a cluster, without the network. Only the major
// version that made a cluster can open it; a new one takes the first we find.
func choose(major int, acct account) (installation, error) {
	if major != noCluster && major < oldestMajor {
		return installation{}, fmt.Errorf("the data was made by Postgres %d, and Confab needs %d or later; upgrade it with pg_upgrade or choose another data folder", major, oldestMajor)
	}
	other := 0
	for _, bin := range candidateBins() {
		switch found := installedMajor(bin); {
		case found < oldestMajor:
		case found == major, major == noCluster:
			return installation{major: found, bin: bin}, nil
		default:
			other = found
		}
	}
	if major == noCluster {
		major = fetchedMajor
	}
	if install, ok := fetchedEarlier(major, acct); ok {
		return install, nil
	}
	// Whoever installs Postgres manages its versions, and would not expect a download.
	if other != 0 {
		return installation{}, fmt.Errorf("the data was made by Postgres %d, but the one installed is %d; install Postgres %[1]d or choose another data folder", major, other)
	}
	if _, ok := releases[major]; !ok {
		return installation{}, fmt.Errorf("the data was made by Postgres %d, which is not installed; install it or choose another data folder", major)
	}
	return installation{major: major}, nil
}

// candidateBins lists folders that may hold Postgres: the one on PATH, then
// those in the usual places, newest first.
func candidateBins() []string {
	var bins []string
	if path, err := exec.LookPath("postgres"); err == nil {
		// The other programs are beside the real file, but not always beside a link to it.
		if target, err := filepath.EvalSymlinks(path); err == nil {
			bins = append(bins, filepath.Dir(target))
		}
	}
	for _, pattern := range usualPlaces {
		matches, _ := filepath.Glob(pattern)
		slices.Reverse(matches)
		bins = append(bins, matches...)
	}
	return bins
}

// installedMajor returns the version of the server in bin, or 0 if none there works.
func installedMajor(bin string) int {
	if _, err := exec.LookPath(filepath.Join(bin, "initdb")); err != nil {
		return 0
	}
	ctx, cancel := context.WithTimeout(context.Background(), versionTimeout)
	defer cancel()
	out, _ := exec.CommandContext(ctx, filepath.Join(bin, "postgres"), "--version").Output()
	match := versionLine.FindSubmatch(out)
	if match == nil {
		return 0
	}
	major, _ := strconv.Atoi(string(match[1]))
	return major
}
