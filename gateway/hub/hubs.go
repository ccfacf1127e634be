// Package hub takes the feed to sockets: live, and by replay to a device that resumes.
package hub

import (
	"context"
	"log/slog"
	"runtime"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/confab-chat/confab/projections"
	"github.com/confab-chat/confab/streams"
)

// turnsPerProcessor is more than one because a sign-in mostly waits for NATS and Postgres.
const turnsPerProcessor = 4

// Hubs has a hub for each feed shard on which this gateway has users.
type Hubs struct {
	store  *streams.Store
	db     *projections.DB
	logger *slog.Logger

	turns       *semaphore.Weighted // to sign in
	replayBytes *semaphore.Weighted // waiting to be written

	ctx     context.Context // bounds the hubs' own work
	stop    context.CancelFunc
	running sync.WaitGroup
	shards  []shard
}

type shard struct {
	mu  sync.Mutex
	hub *hub
}

// New starts nothing until a user subscribes.
func New(store *streams.Store, db *projections.DB, logger *slog.Logger) *Hubs {
	hs := &Hubs{
		store: store, db: db, logger: logger, shards: make([]shard, store.Shards),
		turns: semaphore.NewWeighted(int64(turnsPerProcessor * runtime.GOMAXPROCS(0))), replayBytes: semaphore.NewWeighted(maxWaitingReplayBytes),
	}
	hs.ctx, hs.stop = context.WithCancel(context.Background())
	return hs
}

// Close stops every hub. Call it once no more can subscribe.
func (hs *Hubs) Close() {
	hs.stop()
	hs.running.Wait()
}

// enter returns the user's entry in a running hub, counted until it leaves.
func (hs *Hubs) enter(ctx context.Context, userID string) (*hub, *user, error) {
	key := streams.KeyOf(userID)
	feed := hs.store.FeedOf(key)
	s := &hs.shards[feed.Shard]
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.hub != nil {
		if u := s.hub.enter(userID, key); u != nil {
			return s.hub, u, nil
		}
	}
	h, err := openHub(ctx, hs, feed)
	if err != nil {
		return nil, nil, err
	}
	s.hub = h
	u := h.enter(userID, key)
	hs.running.Go(func() { h.run(hs.ctx) })
	return h, u, nil
}
