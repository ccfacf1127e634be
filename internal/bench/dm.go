package bench

import (
	"context"
	"errors"
	"time"

	"github.com/confab-chat/confab/schemas"
)

// DM has pairs of users write to each other.
type DM struct {
	Users      int           `json:"users" default:"1000" help:"Users, in pairs. All of them send."`
	Rate       int           `json:"rate" placeholder:"N" help:"Offer this many messages a second in all, whatever the answers (default: each user waits for an ack)."`
	InFlight   int           `json:"in_flight" default:"1" help:"Without --rate, how many sends each user leaves unanswered."`
	Duration   time.Duration `json:"-" default:"10s" help:"How long to send."`
	Stalled    int           `json:"stalled" placeholder:"N" help:"Add sockets that stop reading while large messages are sent to them."`
	StalledMiB int           `json:"stalled_mib" name:"stalled-mib" default:"8" help:"How much is sent to each stalled socket, over the whole run."`
}

func (*DM) name() string { return "dm" }

func (c *DM) check() error {
	if c.Users < 2 || c.Users%2 != 0 {
		return errors.New("--users must be even, and at least 2")
	}
	return errors.Join(
		atLeast("--rate", c.Rate, 0), within("--in-flight", c.InFlight, 1, maxInFlight), positive("--duration", c.Duration),
		within("--stalled", c.Stalled, 0, schemas.MaxMembersPerConversation-1), atLeast("--stalled-mib", c.StalledMiB, 0),
	)
}

func (c *DM) run(ctx context.Context, d *driver) error {
	d.expectSockets(c.Users + c.Stalled)
	pairs := d.newLedger("")
	senders, err := d.connectPairs(ctx, pairs, d.users("u", c.Users))
	if err != nil {
		return err
	}
	var stalled *stall
	if c.Stalled > 0 {
		if stalled, err = d.newStall(ctx, c.Stalled); err != nil {
			return err
		}
	}
	load, err := d.startLoad(ctx)
	if err != nil {
		return err
	}
	if c.Rate > 0 {
		load.openLoop(senders, c.Rate)
	} else {
		load.closedLoop(senders, c.InFlight)
	}
	if stalled != nil {
		load.start(func() error { return stalled.feed(ctx, c.StalledMiB<<20, c.Duration) })
	}
	load.runFor(c.Duration, pairs, c.Rate)
	load.finish(true)
	d.report.addLatency("latency", &pairs.latency)
	if stalled != nil {
		return stalled.inspect(ctx)
	}
	return nil
}
