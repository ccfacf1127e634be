package presence

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/confab-chat/confab/internal/wake"
	"github.com/confab-chat/confab/streams"
)

// roster is this node's users.
type roster struct {
	sockets map[streams.UserKey]int32     // 0 while a user lingers
	leftAt  map[streams.UserKey]time.Time // of those who linger
	changed userSet                       // since the last report
	askers  map[string]bool               // the nodes that are owed a copy
	version uint64                        // only report uses it
}

// Arrive counts a user's socket until [Service.Leave].
func (s *Service) Arrive(userID string) {
	user := streams.KeyOf(userID)
	s.mu.Lock()
	defer s.mu.Unlock()
	count, here := s.sockets[user]
	s.sockets[user] = count + 1
	delete(s.leftAt, user)
	if !here {
		s.see(user, time.Now())
		s.noteChange(user)
	}
}

// Leave undoes one Arrive.
func (s *Service) Leave(userID string) {
	user := streams.KeyOf(userID)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sockets[user]--; s.sockets[user] == 0 {
		s.leftAt[user] = time.Now()
		s.see(user, s.leftAt[user])
	}
}

func (s *Service) dropLeavers(now time.Time) {
	for user, at := range s.leftAt {
		if now.Sub(at) >= s.timers.Linger {
			delete(s.leftAt, user)
			delete(s.sockets, user)
			s.noteChange(user)
		}
	}
}

func (s *Service) noteChange(user streams.UserKey) {
	s.changed[user] = struct{}{}
	s.toReport.Ring()
	s.touch(user)
}

func (s *Service) hearAsk(by string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.askers[by] = true
	s.toReport.Ring()
}

func (s *Service) keepReporting(ctx context.Context) error {
	renewals := time.NewTicker(s.timers.Lease / renewalsPerLease)
	defer renewals.Stop()
	for {
		s.report(false)
		wake.Sleep(ctx, batchPause)
		select {
		case <-renewals.C:
		case <-s.toReport:
		case <-ctx.Done():
			return nil
		}
	}
}

// report sends the changes, even if there are none, and then the copies that are owed.
func (s *Service) report(last bool) {
	s.mu.Lock()
	changes := []streams.RosterReport{{Last: last}}
	for user := range s.changed {
		r := &changes[len(changes)-1]
		if _, here := s.sockets[user]; here {
			r.Came = append(r.Came, user)
		} else {
			r.Left = append(r.Left, user)
		}
		if len(r.Came)+len(r.Left) == streams.MaxReportUsers {
			changes = append(changes, streams.RosterReport{Last: last})
		}
	}
	var everyone streams.KeyList
	askers := slices.Collect(maps.Keys(s.askers))
	if len(askers) > 0 && !last {
		everyone = slices.Collect(maps.Keys(s.sockets))
	}
	s.changed = userSet{} // clearing would keep a storm's memory
	clear(s.askers)
	s.mu.Unlock()

	for _, r := range changes {
		s.version++
		r.Version = s.version
		s.rosters.Report("", r)
	}
	parts := len(everyone)/streams.MaxReportUsers + 1
	for _, asker := range askers {
		for i := range parts {
			users := everyone[i*streams.MaxReportUsers : min((i+1)*streams.MaxReportUsers, len(everyone))]
			s.rosters.Report(asker, streams.RosterReport{Version: s.version, Came: users, Part: i + 1, Parts: parts, Last: last})
		}
	}
}
