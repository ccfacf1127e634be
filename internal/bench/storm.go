package bench

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/confab-chat/confab/schemas"
)

// Storm has many devices miss events and then resume at once, and times a live pair meanwhile.
type Storm struct {
	Devices  int  `json:"devices" default:"9000" help:"Devices, each of a user of its own."`
	Behind   int  `json:"behind" default:"100" help:"How many events each one misses."`
	RoomSize int  `json:"room_size" default:"100" help:"They miss them in rooms of this many devices."`
	Direct   bool `json:"direct" help:"They miss them in direct chats instead, two devices to each."`
	PairRate int  `json:"pair_rate" default:"100" help:"The live pair's messages a second."`
}

func (*Storm) name() string { return "storm" }

func (c *Storm) check() error {
	if c.Direct && c.Devices%2 != 0 {
		return errors.New("--devices must be even with --direct")
	}
	return errors.Join(
		atLeast("--devices", c.Devices, 1), atLeast("--behind", c.Behind, 0), atLeast("--pair-rate", c.PairRate, 1),
		within("--room-size", c.RoomSize, 1, schemas.MaxMembersPerConversation),
	)
}

func (c *Storm) run(ctx context.Context, d *driver) error {
	d.expectSockets(c.Devices)
	missed, live := d.newLedger("missed_"), d.newLedger("pair_")
	away, err := c.fallBehind(ctx, d, missed)
	if err != nil {
		return err
	}
	pair, err := d.connectPairs(ctx, live, d.users("pair", 2))
	if err != nil {
		return err
	}
	load, err := d.startLoad(ctx)
	if err != nil {
		return err
	}
	load.openLoop(pair, c.PairRate)
	var resets atomic.Int64
	err = d.each(ctx, "resuming", len(away), len(away), func(i int) error {
		s, err := d.connect(ctx, away[i].device, away[i].cursor)
		if err != nil || s.resumed {
			return err
		}
		resets.Add(1)
		return s.fetchMissed(ctx)
	})
	if err != nil {
		d.report.fail("%v", explain(err))
	} else if missed.await(ctx, d.Patience, missed.allDelivered) {
		d.report.add("all_caught_up_s", (clock() - load.began).Seconds())
	}
	var told, untold int
	for _, s := range away {
		told, untold = told+min(s.waits.told, 1), untold+min(s.waits.untold, 1)
	}
	d.report.add("devices_not_resumed", resets.Load())
	d.report.add("devices_told_how_long_to_wait", told)
	d.report.add("devices_turned_away_without_a_time", untold)
	load.finish(false)
	d.report.addLatency("pair_latency", &live.latency)
	return nil
}

// fallBehind returns closed sockets, whose cursors are from before the events that their devices have missed.
func (c *Storm) fallBehind(ctx context.Context, d *driver, missed *ledger) ([]sender, error) {
	users, size := d.users("u", c.Devices), c.RoomSize
	if c.Direct {
		size = 2
	}
	conversations, err := d.createAll(ctx, missed, users, size, c.Direct)
	if err != nil {
		return nil, err
	}
	sockets, err := d.connectMembers(ctx, missed, users, size, conversations...)
	if err != nil {
		return nil, err
	}
	for _, s := range sockets {
		s.close()
		<-s.ended
	}
	return sockets, d.each(ctx, "writing to the conversations", len(conversations), workers, func(i int) error {
		writer, err := d.connect(ctx, missed.newDevice(users[i*size]), "")
		if err != nil {
			return err
		}
		defer writer.close()
		return writer.sendAll(ctx, maxInFlight, repeat(conversations[i], c.Behind))
	})
}

// fetchMissed catches up over REST, as the protocol asks of a device that was not resumed.
func (s *socket) fetchMissed(ctx context.Context) error {
	for _, w := range s.watches {
		path := fmt.Sprintf("%s/events?after=%d", w.conversation.path(), w.conversation.base)
		if err := pageThrough(ctx, s.driver, s.userID, path, func(event struct{ Seq int64 }) { s.ledger.see(w, event.Seq) }); err != nil {
			return err
		}
	}
	return nil
}
