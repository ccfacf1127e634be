package sequencer

import (
	"context"
	"encoding/binary"
	"slices"
	"sync/atomic"
	"time"

	"github.com/confab-chat/confab/internal/wake"
	"github.com/confab-chat/confab/projections"
)

const (
	// sendMemory is how long a send is recognised without the database.
	sendMemory      = 10 * time.Minute
	generationSends = 1 << 16
	lookupTimeout   = 2 * time.Second
	probeInterval   = 250 * time.Millisecond
)

type (
	sendKey  = projections.SendKey
	sendsMap = map[sendKey]projections.Send
)

// sends remembers recent client_msg_ids. The last two generations are whole. Of older ones only fingerprints
// stay, at 4 bytes a send: enough to say that a send is new while the database is away.
type sends struct {
	young, old   sendsMap
	oldEnd       uint64 // the log's position when old was closed
	floor        uint64 // the database has all that is not whole here, once it has reached this position
	fingerprints []fingerprints

	databaseAway atomic.Bool
}

type fingerprints struct {
	sorted  []uint32
	expires time.Time
}

func newSends(claimPosition uint64) *sends {
	return &sends{young: sendsMap{}, oldEnd: claimPosition, floor: claimPosition}
}

func (s *sends) remember(key sendKey, send projections.Send) { s.young[key] = send }

func (s *sends) find(key sendKey) (send projections.Send, ok bool) {
	if send, ok = s.young[key]; !ok {
		send, ok = s.old[key]
	}
	return send, ok
}

// mayHave reports whether a send that is not whole in memory could be a recent one.
func (s *sends) mayHave(key sendKey) bool {
	return slices.ContainsFunc(s.fingerprints, func(f fingerprints) bool {
		_, found := slices.BinarySearch(f.sorted, fingerprintOf(key))
		return found
	})
}

func fingerprintOf(key sendKey) uint32 { return binary.BigEndian.Uint32(key[12:]) }

// age runs between groups, when all that is remembered is in the log.
func (s *sends) age(position uint64, now time.Time) {
	for len(s.fingerprints) > 0 && now.After(s.fingerprints[0].expires) {
		s.fingerprints = slices.Delete(s.fingerprints, 0, 1)
	}
	if len(s.young) < generationSends {
		return
	}
	sorted := make([]uint32, 0, len(s.old))
	for key := range s.old {
		sorted = append(sorted, fingerprintOf(key))
	}
	slices.Sort(sorted)
	s.fingerprints = append(s.fingerprints, fingerprints{sorted, now.Add(sendMemory)})
	s.young, s.old, s.floor, s.oldEnd = make(sendsMap, generationSends), s.young, s.oldEnd, position
}

// lookUp asks the database once for a whole group. While it is away, nobody waits for it: a probe finds its return.
func (t *term) lookUp(ctx context.Context, keys []sendKey) (found sendsMap, checked bool) {
	if len(keys) == 0 || t.sends.databaseAway.Load() {
		return nil, len(keys) == 0
	}
	floor := t.sends.floor
	find := func(keys []sendKey) (sendsMap, error) {
		ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
		defer cancel()
		return t.db.FindSends(ctx, t.log, floor, keys)
	}
	began := time.Now()
	found, err := find(keys)
	if err != nil && time.Since(began) < probeInterval { // perhaps only that connection was dead
		found, err = find(keys)
	}
	if err != nil && ctx.Err() == nil {
		t.logger.Warn("old retries cannot be checked until the database is back", "shard", t.log.Shard, "error", err)
		t.sends.databaseAway.Store(true)
		t.background.Go(func() {
			for wake.Sleep(ctx, probeInterval) {
				if _, err := find(nil); err == nil {
					t.sends.databaseAway.Store(false)
					return
				}
			}
		})
	}
	return found, err == nil
}
