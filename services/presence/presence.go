// Package presence knows who has a socket open anywhere, and tells those who have subscribed and may know.
//
// Each node keeps a roster of its own users and reports its changes in batches. A node that has had a subscriber keeps
// a copy of every other's roster, on a lease that each report renews. A user is online while on any roster.
package presence

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"

	"github.com/confab-chat/confab/internal/wake"
	"github.com/confab-chat/confab/projections"
	"github.com/confab-chat/confab/streams"
)

const (
	renewalsPerLease = 9
	ticksPerLinger   = 3
	// batchPause follows each report and each round of events, so that a storm makes them larger and not more.
	batchPause  = 100 * time.Millisecond
	stopTimeout = 2 * time.Second
)

// Timers are shortened by tests. All nodes must have the same.
type Timers struct {
	// Lease is how long a silent node's users stay online. The default is 90 s.
	Lease time.Duration
	// Linger is how long a user stays online after their last socket, so that a reconnect does not show. The default is 3 s.
	Linger time.Duration
	// Spacing is the least time between two changes of one user that a socket is sent. The default is 10 s.
	Spacing time.Duration
}

// Service is one node's part.
type Service struct {
	timers   Timers
	db       *projections.DB
	rosters  *streams.Rosters
	logger   *slog.Logger
	warnings rate.Sometimes

	toReport, toTell wake.Bell

	mu sync.Mutex
	roster
	copies
	watches
	unsaved map[streams.UserKey]time.Time // last seen
}

// New returns a service that works while it runs.
func New(timers Timers, db *projections.DB, rosters *streams.Rosters, logger *slog.Logger) *Service {
	timers = Timers{cmp.Or(timers.Lease, 90*time.Second), cmp.Or(timers.Linger, 3*time.Second), cmp.Or(timers.Spacing, 10*time.Second)}
	return &Service{
		timers: timers, db: db, rosters: rosters, logger: logger, warnings: rate.Sometimes{Interval: time.Minute},
		toReport: wake.NewBell(), toTell: wake.NewBell(),
		roster:  roster{sockets: map[streams.UserKey]int32{}, leftAt: map[streams.UserKey]time.Time{}, changed: userSet{}, askers: map[string]bool{}},
		copies:  copies{peers: map[string]*peer{}},
		watches: watches{byUser: map[streams.UserKey]watchSet{}},
		unsaved: map[streams.UserKey]time.Time{},
	}
}

// Run should outlast the node's sockets, so that it can save when their users were last seen.
func (s *Service) Run(ctx context.Context) error {
	tasks, running := errgroup.WithContext(ctx)
	tasks.Go(func() error { return s.rosters.Serve(running, s.hearAsk, s.hearReport) })
	tasks.Go(func() error { return s.keepReporting(running) })
	tasks.Go(func() error { return s.keepTelling(running) })
	err := tasks.Wait()

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
	defer cancel()
	s.warn(ctx, s.save(ctx))
	s.report(true)
	return err
}

// keepTelling does all that needs Postgres, so that an outage holds up no report.
func (s *Service) keepTelling(ctx context.Context) error {
	ticks, refreshes := time.NewTicker(s.timers.Linger/ticksPerLinger), time.NewTicker(refreshInterval)
	defer ticks.Stop()
	defer refreshes.Stop()
	var err error
	for {
		select {
		case <-ticks.C:
			err = s.expire(ctx)
		case <-refreshes.C:
			s.seeEveryone()
		case <-s.toTell:
		case <-ctx.Done():
			return nil
		}
		if err == nil { // or else last seen would be stale; the next tick tries again
			err = s.tell(ctx)
		}
		s.warn(ctx, err)
		wake.Sleep(ctx, min(batchPause, s.timers.Linger/ticksPerLinger))
	}
}

// expire saves last seen before it lets anyone go offline, so that whoever hears of that can read it.
func (s *Service) expire(ctx context.Context) error {
	now := time.Now()
	s.seeLapsed(now)
	err := s.save(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.dropLeavers(now)
	s.dropLapsed(now)
	return err
}

func (s *Service) warn(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		s.warnings.Do(func() { s.logger.Warn("presence is held up", "error", err) })
	}
}

// isOnline needs the mutex.
func (s *Service) isOnline(user streams.UserKey) bool {
	if _, here := s.sockets[user]; here {
		return true
	}
	for _, p := range s.peers {
		if _, there := p.users[user]; there {
			return true
		}
	}
	return false
}

type userSet = map[streams.UserKey]struct{}
