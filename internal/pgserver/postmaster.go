package pgserver

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"
)

const (
	// checkpointTimeout is how long a clean shutdown may take. After it Postgres
	// is told to quit, which loses nothing but makes the next start replay its WAL.
	checkpointTimeout = 20 * time.Second
	quitTimeout       = 10 * time.Second

	// orphanTimeout is how long the backends of a killed Postgres get to notice.
	orphanTimeout = 15 * time.Second
	pollInterval  = 10 * time.Millisecond
)

// postmaster is the main process of Postgres, as our child.
type postmaster struct {
	tools   toolbox
	process *os.Process
	log     *serverLog

	exited  chan struct{}
	exitErr error // Set before exited is closed.
}

// startPostmaster returns once Postgres accepts connections, which after a
// crash takes as long as its recovery does.
func startPostmaster(ctx context.Context, tools toolbox, data string, args []string, log *slog.Logger) (*postmaster, error) {
	deadline := time.Now().Add(orphanTimeout)
	for {
		p, err := launch(ctx, tools, data, args, log)
		// Postgres will not start while a backend of its last life holds the shared memory.
		if err == nil || !strings.Contains(err.Error(), "is still in use") || time.Now().After(deadline) {
			return p, err
		}
		if err := pause(ctx, 10*pollInterval); err != nil {
			return nil, err
		}
	}
}

func launch(ctx context.Context, tools toolbox, data string, args []string, log *slog.Logger) (*postmaster, error) {
	p := &postmaster{tools: tools, log: newServerLog(log), exited: make(chan struct{})}
	cmd := tools.command(context.WithoutCancel(ctx), "postgres", append([]string{"-D", data}, args...)...)
	cmd.Stderr = p.log
	exited, err := spawn(cmd)
	if err != nil {
		return nil, err
	}
	p.process = cmd.Process
	go func() {
		p.exitErr = <-exited
		close(p.exited)
	}()

	select {
	case <-p.log.ready:
		return p, nil
	case <-p.exited:
		return nil, p.cause()
	case <-ctx.Done():
		_ = p.stop()
		return nil, ctx.Err()
	}
}

// stop ends the process, as gently as it allows, and waits for it.
func (p *postmaster) stop() error {
	if p.exitsWithin(0) {
		return nil
	}
	// A signal fails only if the process has gone, which the wait then sees.
	_ = p.tools.signal(p.process, fastShutdown)
	if p.exitsWithin(checkpointTimeout) {
		if p.exitErr != nil {
			return fmt.Errorf("the private Postgres did not stop cleanly (%w); the next start will recover it", p.cause())
		}
		return nil
	}
	_ = p.tools.signal(p.process, immediateShutdown)
	if !p.exitsWithin(quitTimeout) {
		_ = p.process.Kill()
		<-p.exited
	}
	return fmt.Errorf("the private Postgres was cut off after %s of shutting down; the next start will recover it", checkpointTimeout)
}

func (p *postmaster) exitsWithin(timeout time.Duration) bool {
	select {
	case <-p.exited:
	case <-time.After(timeout):
	}
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// cause says why the process exited.
func (p *postmaster) cause() error {
	if words := p.log.lastWords(); words != "" {
		return errors.New(words)
	}
	if p.exitErr != nil {
		return p.exitErr
	}
	return errors.New("another process shut it down")
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
