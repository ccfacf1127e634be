package streams

import (
	"time"

	"github.com/sony/sonyflake"
)

const idTick = 10 * time.Millisecond

// idEpoch is sonyflake's default.
var idEpoch = time.Date(2014, time.September, 1, 0, 0, 0, 0, time.UTC)

// TimeOfID returns the start of the tick in which an event's id was made.
func TimeOfID(id uint64) time.Time { return idEpoch.Add(sonyflake.ElapsedTime(id)) }

// FirstIDAt returns the lowest id of a time's tick.
func FirstIDAt(t time.Time) uint64 {
	return uint64(max(t.Sub(idEpoch), 0)/idTick) << (sonyflake.BitLenSequence + sonyflake.BitLenMachineID)
}

// Stamper gives one shard's events their ids and times. Both only rise, whatever the clock does.
//
// A sonyflake generator sleeps after 256 ids in a tick, so it makes only the first of each. The shard needs only
// the low half of the machine id: the bits above it count on from there, and carry into the next tick if they must.
type Stamper struct {
	shard  uint64
	flake  *sonyflake.Sonyflake
	lastID uint64
	lastAt time.Time
}

// NewStamper continues after the shard's last event.
func NewStamper(shard int, lastID uint64) *Stamper {
	flake := sonyflake.NewSonyflake(sonyflake.Settings{MachineID: func() (uint16, error) { return uint16(shard), nil }})
	return &Stamper{shard: uint64(shard), flake: flake, lastID: lastID, lastAt: TimeOfID(lastID).Add(idTick)}
}

// Next returns an id, and a time with the precision that Postgres keeps.
func (s *Stamper) Next(now time.Time) (id uint64, at time.Time, err error) {
	if FirstIDAt(now) > s.lastID {
		if id, err = s.flake.NextID(); err != nil {
			return 0, time.Time{}, err
		}
	}
	if at = now.UTC().Truncate(time.Microsecond); !at.After(s.lastAt) {
		at = s.lastAt.Add(time.Microsecond)
	}
	s.lastID, s.lastAt = max(id, (s.lastID/MaxShards+1)*MaxShards+s.shard), at
	return s.lastID, at, nil
}
