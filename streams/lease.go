package streams

import (
	"context"
	"errors"
	"log/slog"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/confab-chat/confab/internal/wake"
)

const (
	minLeaseRetry = 50 * time.Millisecond
	maxLeaseRetry = time.Second
)

var errLeaseTaken = errors.New("another node holds the lease")

func leaseName(job string, shard int) string { return job + "." + strconv.Itoa(shard) }

// Lead runs work whenever this node holds the lease on a job's shard, and again after it fails, until ctx ends.
// A lease only keeps nodes out of each other's way: two may believe that they hold it, so work must fence itself.
func (n *Node) Lead(ctx context.Context, logger *slog.Logger, job string, shard int, work func(context.Context) error) {
	for pause := minLeaseRetry; ctx.Err() == nil; {
		_, changed := n.changes.Watch()
		began, err := time.Now(), errLeaseTaken
		if n.assignee(job, shard) == n.ID {
			err = n.hold(ctx, job, shard, work)
		}
		if errors.Is(err, errLeaseTaken) || ctx.Err() != nil {
			awaitChange(ctx, changed)
			continue
		}
		if time.Since(began) > maxLeaseRetry {
			pause = minLeaseRetry
		}
		logger.Warn("a job failed and will start again", "job", job, "shard", shard, "error", err)
		wake.Sleep(ctx, pause)
		pause = min(2*pause, maxLeaseRetry)
	}
}

func awaitChange(ctx context.Context, changed <-chan struct{}) {
	select {
	case <-changed:
	case <-time.After(heartbeatInterval):
	case <-ctx.Done():
	}
}

func (n *Node) hold(ctx context.Context, job string, shard int, work func(context.Context) error) error {
	name := leaseName(job, shard)
	revision, err := n.acquire(ctx, name)
	if err != nil {
		return err
	}
	n.update(func(self *heartbeat) { self.Held[name], self.Latest = revision, max(self.Latest, revision) })
	defer n.release(context.WithoutCancel(ctx), name, revision)

	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		for ctx.Err() == nil {
			_, changed := n.changes.Watch()
			if n.assignee(job, shard) != n.ID || n.Holder(job, shard) != n.ID {
				cancel(errLeaseTaken)
			}
			awaitChange(ctx, changed)
		}
	}()
	if err = work(ctx); ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// acquire may act on a stale read, but then its conditional write fails.
func (n *Node) acquire(ctx context.Context, name string) (revision uint64, err error) {
	entry, err := n.leases.Get(ctx, name)
	if err == nil {
		if holder := string(entry.Value()); holder != "" && holder != n.ID && !n.hasLapsed(holder, name, entry.Revision()) {
			return 0, errLeaseTaken
		}
		revision = entry.Revision()
	} else if !errors.Is(err, jetstream.ErrKeyNotFound) {
		return 0, err
	}
	if revision, err = n.leases.Update(ctx, name, []byte(n.ID), revision); errors.Is(err, jetstream.ErrKeyExists) {
		return 0, errLeaseTaken
	}
	return revision, err
}

func (n *Node) release(ctx context.Context, name string, revision uint64) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_, _ = n.leases.Update(ctx, name, nil, revision) // if this fails, the others go by the heartbeats
	n.update(func(self *heartbeat) { delete(self.Held, name) })
}
