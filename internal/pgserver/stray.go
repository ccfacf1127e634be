package pgserver

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// pidFile is the record that a running Postgres keeps in its cluster.
type pidFile struct {
	pid     int
	data    string
	started time.Time
}

// stopStray ends a Postgres whose parent was killed, and removes its pid file.
// Postgres would not: it takes any live process with that pid for itself,
// although pids are reused, above all in containers.
func stopStray(ctx context.Context, tools toolbox, data string, log *slog.Logger) error {
	path := filepath.Join(data, "postmaster.pid")
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if record := parsePidFile(string(content), data); record.pid > 0 {
		if err := record.stop(ctx, tools, log); err != nil {
			return err
		}
	}
	// Should we have missed a live one, its shared memory still keeps a second out.
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// parsePidFile accepts anything, since a power cut can leave the file in any state.
func parsePidFile(content, data string) pidFile {
	record := pidFile{data: data}
	if lines := strings.Split(content, "\n"); len(lines) > 2 {
		record.pid, _ = strconv.Atoi(strings.TrimSpace(lines[0]))
		seconds, _ := strconv.ParseInt(strings.TrimSpace(lines[2]), 10, 64)
		record.started = time.Unix(seconds, 0)
	}
	return record
}

func (f pidFile) stop(ctx context.Context, tools toolbox, log *slog.Logger) error {
	// The handle comes before the check: on Linux and Windows it stays with this
	// process even if the pid passes to another.
	process, err := os.FindProcess(f.pid)
	if err != nil {
		return nil // There is no such process.
	}
	defer func() { _ = process.Release() }()
	if !f.running() {
		return nil
	}
	log.InfoContext(ctx, "stopping the Postgres that an earlier run left behind", "pid", f.pid)

	// A checkpoint now is quicker than replaying the WAL afterwards.
	for _, step := range []struct {
		mode    shutdownMode
		timeout time.Duration
	}{{fastShutdown, checkpointTimeout}, {immediateShutdown, quitTimeout}} {
		_ = tools.signal(process, step.mode)
		for deadline := time.Now().Add(step.timeout); time.Now().Before(deadline); {
			if !f.running() {
				return nil
			}
			if err := pause(ctx, pollInterval); err != nil {
				return err
			}
		}
	}
	return fmt.Errorf("a Postgres left by an earlier run will not stop; end process %d and start again", f.pid)
}
