package presence

import (
	"context"
	"time"

	"github.com/confab-chat/confab/internal/wake"
	"github.com/confab-chat/confab/streams"
)

const (
	// firstCopiesTimeout is how long a node's first subscribers wait for the others' rosters. What is late comes as a change.
	firstCopiesTimeout = 2 * time.Second
	askInterval        = time.Second
)

// copies is the other nodes' users. It stays empty until this node has a subscriber.
type copies struct {
	peers         map[string]*peer
	followedSince time.Time
	filled        wake.Mark // 1 once every copy has been whole
}

type peer struct {
	users    userSet
	version  uint64
	whole    bool      // no report has been missed
	aliveAt  time.Time // by its own clock
	leaseEnd time.Time
	askedAt  time.Time

	arriving userSet // a copy, of which parts have come
	parts    int
}

// follow returns once this node knows the others' users.
func (s *Service) follow(ctx context.Context) error {
	if s.filled.Get() == 1 {
		return nil
	}
	since, err := s.startFollowing()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithDeadline(ctx, since.Add(firstCopiesTimeout))
	defer cancel()
	_ = s.filled.Await(ctx, 1) // a node that does not answer may be dead
	return nil
}

func (s *Service) startFollowing() (since time.Time, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.followedSince.IsZero() {
		return s.followedSince, nil
	}
	others, err := s.rosters.Follow()
	if err != nil {
		return since, err
	}
	s.followedSince = time.Now()
	for _, node := range others {
		s.peers[node] = &peer{users: userSet{}, askedAt: s.followedSince, leaseEnd: s.followedSince.Add(s.timers.Lease)}
	}
	s.rosters.Ask("")
	s.checkFilled()
	return s.followedSince, nil
}

func (s *Service) checkFilled() {
	for _, p := range s.peers {
		if !p.whole {
			return
		}
	}
	s.filled.Set(1)
}

func (s *Service) hearReport(r streams.RosterReport) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p, now := s.peers[r.Node], time.Now()
	if p == nil {
		p = &peer{users: userSet{}}
		s.peers[r.Node] = p
	}
	if p.aliveAt, p.leaseEnd = r.At, now.Add(s.timers.Lease); r.Last {
		// Its users have a moment to come back elsewhere. It has saved when each was last seen.
		p.aliveAt, p.leaseEnd = time.Time{}, now.Add(s.timers.Linger)
	}
	if s.take(p, r); p.whole {
		s.checkFilled()
	} else if p.arriving == nil && now.Sub(p.askedAt) >= askInterval {
		p.askedAt = now
		s.rosters.Ask(r.Node)
	}
}

func (s *Service) take(p *peer, r streams.RosterReport) {
	if r.Parts > 0 {
		s.takePart(p, r)
		return
	}
	p.arriving = nil // a copy's parts come together
	p.whole, p.version = r.Version == 1 || p.whole && r.Version == p.version+1, r.Version
	for _, user := range r.Came {
		p.users[user] = struct{}{}
		s.touch(user)
	}
	for _, user := range r.Left {
		delete(p.users, user)
		s.touch(user)
	}
}

func (s *Service) takePart(p *peer, r streams.RosterReport) {
	if r.Part == 1 {
		p.arriving, p.parts = userSet{}, 0
	}
	if p.parts++; p.arriving == nil || p.parts != r.Part || r.Part > 1 && r.Version != p.version {
		p.arriving, p.whole = nil, false
		return
	}
	for _, user := range r.Came {
		p.arriving[user] = struct{}{}
	}
	if p.version, p.whole = r.Version, r.Part == r.Parts; p.whole {
		before := p.users
		p.users, p.arriving = p.arriving, nil
		s.touchAll(before)
		s.touchAll(p.users)
	}
}

func (s *Service) dropLapsed(now time.Time) {
	for node, p := range s.peers {
		if now.After(p.leaseEnd) {
			delete(s.peers, node)
			s.touchAll(p.users)
		}
	}
}

func (s *Service) touchAll(users userSet) {
	for user := range users {
		s.touch(user)
	}
}
