package bench

import (
	"context"
	"errors"
	"time"

	"github.com/confab-chat/confab/schemas"
)

// Fairness saturates the server from one room, and times a quiet pair beside it.
type Fairness struct {
	Senders  int           `json:"senders" default:"50" help:"Members of the hot room. All are online, and all send."`
	InFlight int           `json:"in_flight" default:"32" help:"How many sends each leaves unanswered."`
	PairRate int           `json:"pair_rate" default:"20" help:"The quiet pair's messages a second."`
	Duration time.Duration `json:"-" default:"10s" help:"How long to send."`
}

func (*Fairness) name() string { return "fairness" }

func (c *Fairness) check() error {
	return errors.Join(
		within("--senders", c.Senders, 1, schemas.MaxMembersPerConversation), within("--in-flight", c.InFlight, 1, maxInFlight),
		atLeast("--pair-rate", c.PairRate, 1), positive("--duration", c.Duration),
	)
}

func (c *Fairness) run(ctx context.Context, d *driver) error {
	d.expectSockets(c.Senders + 2)
	hot, quiet, members := d.newLedger("room_"), d.newLedger("pair_"), d.users("u", c.Senders)
	room, err := d.create(ctx, hot, members, false, d.prefix)
	if err != nil {
		return err
	}
	senders, err := d.connectMembers(ctx, hot, members, len(members), room)
	if err != nil {
		return err
	}
	pair, err := d.connectPairs(ctx, quiet, d.users("pair", 2))
	if err != nil {
		return err
	}
	load, err := d.startLoad(ctx)
	if err != nil {
		return err
	}
	load.openLoop(pair, c.PairRate)
	load.closedLoop(senders, c.InFlight)
	load.runFor(c.Duration, hot, 0)
	load.finish(true)
	d.report.addLatency("room_latency", &hot.latency)
	d.report.addLatency("pair_latency", &quiet.latency)
	return nil
}
