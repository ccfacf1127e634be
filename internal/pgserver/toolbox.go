package pgserver

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// outputDelay bounds the wait for a program's output once it has exited, since
// its children may keep the pipe open.
const outputDelay = time.Second

// toolbox runs the programs of one installation under one account.
type toolbox struct {
	bin     string
	account account
}

func (t toolbox) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(t.bin, program), args...)
	cmd.Dir = t.bin // Ours may be closed to the account.
	cmd.SysProcAttr = t.account.procAttr()
	cmd.WaitDelay = outputDelay
	// PGPORT and its kin are meant for some other Postgres, and our own secrets
	// are for none. Naming the time zone spares initdb a search for it.
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "PG") || strings.HasPrefix(v, "CONFAB_")
	}), "LC_ALL=C", "TZ=UTC")
	return cmd
}

// run runs a program to its end. If it fails, the error holds what it said.
func (t toolbox) run(ctx context.Context, program string, args ...string) error {
	var stderr bytes.Buffer
	cmd := t.command(ctx, program, args...)
	cmd.Stderr = &stderr
	cmd.Cancel = func() error { return killGroup(cmd.Process) }

	exited, err := spawn(cmd)
	if err == nil {
		err = <-exited
	}
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case stderr.Len() == 0:
		return fmt.Errorf("%s: %w", program, err)
	}
	return fmt.Errorf("%s (%w)", complaint(stderr.String()), err)
}

// complaint picks the line that says why a program failed; harmless warnings may precede it.
func complaint(stderr string) string {
	lines := strings.Split(strings.TrimSpace(stderr), "\n")
	at := slices.IndexFunc(lines, func(line string) bool {
		return strings.Contains(line, "FATAL:") || strings.Contains(line, "PANIC:") || strings.Contains(line, "error:")
	})
	return strings.TrimSpace(lines[max(at, 0)])
}

// spawn starts cmd, and delivers the result of its Wait. Linux sends a child its
// parent-death signal when the thread that started it ends, so that thread is
// reserved for as long as the child lives.
func spawn(cmd *exec.Cmd) (<-chan error, error) {
	started, exited := make(chan error), make(chan error, 1)
	go func() {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			exited <- cmd.Wait()
		}
	}()
	return exited, <-started
}
