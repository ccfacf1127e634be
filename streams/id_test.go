package streams

import (
	"testing"
	"time"

	"github.com/sony/sonyflake"
)

// stamps checks each id and time against the one before.
type stamps struct {
	*Stamper
	t  *testing.T
	id uint64
	at time.Time
}

const stampedShard = 201

func newStamps(t *testing.T, lastID uint64) *stamps {
	return &stamps{Stamper: NewStamper(stampedShard, lastID), t: t, id: lastID}
}

func (s *stamps) take(count int, now time.Time) {
	s.t.Helper()
	for range count {
		id, at, err := s.Next(now)
		if err != nil || id <= s.id || !at.After(s.at) {
			s.t.Fatalf("after %d at %v came %d at %v (%v)", s.id, s.at, id, at, err)
		}
		if shard := sonyflake.MachineID(id) % MaxShards; shard != stampedShard || at.Nanosecond()%1000 != 0 {
			s.t.Fatalf("id %d names shard %d, at %v", id, shard, at)
		}
		s.id, s.at = id, at
	}
}

func TestAnIDTellsItsTime(t *testing.T) {
	before, s := time.Now(), newStamps(t, 0)
	s.take(1, before)
	if s.id < FirstIDAt(before) || TimeOfID(s.id).After(time.Now()) || !s.at.Equal(before.Truncate(time.Microsecond)) {
		t.Errorf("at %v came an id of %v and the time %v", before, TimeOfID(s.id), s.at)
	}
}

func TestStampsRiseWhenATickIsFull(t *testing.T) {
	const perTick = 1 << 16
	newStamps(t, 0).take(3*perTick, time.Now())
}

func TestStampsRiseWhenTheClockIsSetBack(t *testing.T) {
	s := newStamps(t, 0)
	s.take(1000, time.Now())
	s.take(1000, time.Now().Add(-time.Hour))
	s.take(1000, time.Now())
}

func TestStampsRiseAfterAWriterWhoseClockWasAhead(t *testing.T) {
	last := time.Now().Add(time.Hour).Truncate(idTick).Add(idTick / 2)
	s := newStamps(t, FirstIDAt(last)|stampedShard)
	s.at = last
	s.take(1000, time.Now())
	time.Sleep(5 * idTick)
	s.take(1000, time.Now())
	if ahead := TimeOfID(s.id).Sub(last); ahead > idTick {
		t.Errorf("ids have gone on by %v, so the clock will never catch up with them", ahead)
	}
}

// A group is stamped with one time, and the process may stall while it does so.
func TestAStallDoesNotPushIDsAheadOfTheClock(t *testing.T) {
	s := newStamps(t, 0)
	s.take(MaxGroupRecords, time.Now().Add(-50*time.Millisecond))
	if ahead := time.Until(TimeOfID(s.id)); ahead > idTick {
		t.Errorf("ids are %v ahead of the clock", ahead)
	}
}
