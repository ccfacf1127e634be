package presence

import (
	"context"
	"time"

	"github.com/confab-chat/confab/streams"
)

const (
	// refreshInterval is how often last seen is saved for those who stay online, and so how early a crash can leave it.
	refreshInterval = 5 * time.Minute
	// maxUnsaved bounds the times that wait for Postgres. Past it, further users keep the time that was saved before.
	maxUnsaved = 1_000_000
)

// see needs the mutex.
func (s *Service) see(user streams.UserKey, at time.Time) {
	if before, waiting := s.unsaved[user]; at.After(before) && (waiting || len(s.unsaved) < maxUnsaved) {
		s.unsaved[user] = at
	}
}

func (s *Service) seeEveryone() {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	for user, count := range s.sockets {
		if count > 0 {
			s.see(user, now)
		}
	}
}

// seeLapsed does for a dead node what it could not, but only for users who are watched here: every node does this.
func (s *Service) seeLapsed(now time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.peers {
		if !now.After(p.leaseEnd) {
			continue
		}
		for user := range p.users {
			if s.byUser[user] != nil {
				s.see(user, p.aliveAt)
			}
		}
	}
}

func (s *Service) save(ctx context.Context) error {
	s.mu.Lock()
	batch := s.unsaved
	s.unsaved = map[streams.UserKey]time.Time{}
	s.mu.Unlock()
	err := s.db.SaveLastSeen(ctx, batch)
	if err != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		batch, s.unsaved = s.unsaved, batch
		for user, at := range batch {
			s.see(user, at)
		}
	}
	return err
}
