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
// A sonyflake generator sleeps after 256 ids in a tick. The shard needs only half of the machine id,
// so the other half counts 256 ids for each that the generator makes.
type Stamper struct {
	shard  uint16
	flake  *sonyflake.Sonyflake
	shift  time.Duration // how far ids run ahead of a clock that was set back
	lastID uint64
	lastAt time.Time
}

// NewStamper continues after the shard's last event.
func NewStamper(shard int, lastID uint64) *Stamper {
	return &Stamper{shard: uint16(shard), lastID: lastID, lastAt: TimeOfID(lastID)}
}

// Next returns an id, and a time with the precision that Postgres keeps.
func (s *Stamper) Next(now time.Time) (id uint64, at time.Time, err error) {
	now = now.Round(0) // wall time, like the generator's
	const step, counter = MaxShards, 0xFF00
	if age := now.Add(s.shift).Sub(TimeOfID(s.lastID)); s.flake != nil && age >= 0 && age < idTick && s.lastID&counter != counter {
		s.lastID += step
	} else if s.lastID, err = s.generate(now); err != nil {
		return 0, time.Time{}, err
	}
	if at = now.UTC().Truncate(time.Microsecond); !at.After(s.lastAt) {
		at = s.lastAt.Add(time.Microsecond)
	}
	s.lastAt = at
	return s.lastID, at, nil
}

func (s *Stamper) generate(now time.Time) (id uint64, err error) {
	needed := max(TimeOfID(s.lastID).Add(idTick).Sub(now), 0)
	setBack, caughtUp := needed > s.shift+2*idTick, needed == 0 && s.shift > 0
	for id <= s.lastID && err == nil {
		if s.flake == nil || setBack || caughtUp {
			s.shift, setBack, caughtUp = (needed + idTick - 1).Truncate(idTick), false, false
			s.flake, err = sonyflake.New(sonyflake.Settings{
				StartTime: idEpoch.Add(-s.shift), MachineID: func() (uint16, error) { return s.shard, nil },
			})
			if err != nil {
				return s.lastID, err
			}
		}
		id, err = s.flake.NextID()
	}
	return max(id, s.lastID), err
}
