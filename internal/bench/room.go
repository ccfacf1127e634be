package bench

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/confab-chat/confab/schemas"
)

// Room fills one group, and has some of its members write to those who are online.
type Room struct {
	Members  int           `json:"members" default:"500" help:"Members of the room."`
	Online   int           `json:"online" default:"100" help:"How many of them have a socket."`
	Senders  int           `json:"senders" default:"10" help:"How many of those send. A lone sender waits until its last message has reached everyone."`
	Rate     int           `json:"rate" placeholder:"N" help:"Offer this many messages a second in all (default: each sender waits for an ack)."`
	Duration time.Duration `json:"-" default:"10s" help:"How long to send."`
	List     bool          `json:"list" help:"Then page through all the members."`
	Leave    bool          `json:"leave" help:"Then have every member leave, with nobody online."`
}

func (*Room) name() string { return "room" }

func (c *Room) check() error {
	if c.Senders < 1 || c.Online < c.Senders || c.Members < c.Online {
		return errors.New("--senders must be from 1 to --online, and --online at most --members")
	}
	return errors.Join(
		within("--members", c.Members, 1, schemas.MaxMembersPerConversation), atLeast("--rate", c.Rate, 0), positive("--duration", c.Duration),
	)
}

func (c *Room) run(ctx context.Context, d *driver) error {
	d.expectSockets(c.Online)
	l, members, began := d.newLedger(""), d.users("u", c.Members), clock()
	d.progress.stage("filling the room", 0, nil)
	room, err := d.create(ctx, l, members, false, d.prefix)
	if err == nil {
		_, err = d.awaitProjections(ctx)
	}
	if err != nil {
		return err
	}
	d.report.add("fill_s", (clock() - began).Seconds())
	if err := c.talk(ctx, d, l, room, members[:c.Online]); err != nil {
		return err
	}
	if c.List {
		if err := listMembers(ctx, d, room, members); err != nil {
			return err
		}
	}
	if c.Leave {
		return leave(ctx, d, room, members)
	}
	return nil
}

// talk closes its sockets when it is done, or each of them would be told of every member who leaves.
func (c *Room) talk(ctx context.Context, d *driver, l *ledger, room *conversation, users []string) error {
	room.reach = &reach{done: make(chan struct{}, 1)}
	online, err := d.connectMembers(ctx, l, users, len(users), room)
	if err != nil {
		return err
	}
	load, err := d.startLoad(ctx)
	if err != nil {
		return err
	}
	switch {
	case c.Rate > 0:
		load.openLoop(online[:c.Senders], c.Rate)
	case c.Senders > 1:
		load.closedLoop(online[:c.Senders], 1)
	default:
		room.reach.done <- struct{}{}
		load.start(func() error { return online[0].sendAll(ctx, 1, onceAllHaveIt(load.sending, room)) })
	}
	load.runFor(c.Duration, l, c.Rate)
	load.finish(true)
	for _, s := range online {
		s.close()
	}
	for _, s := range online {
		<-s.ended
	}
	d.report.addLatency("latency", &l.latency)
	d.report.add("reached_all", room.reach.times.count())
	d.report.addLatency("reach_all", &room.reach.times)
	return nil
}

func onceAllHaveIt(ctx context.Context, room *conversation) source {
	return func() *conversation {
		select {
		case <-room.reach.done:
			return room
		case <-ctx.Done():
			return nil
		}
	}
}

func listMembers(ctx context.Context, d *driver, room *conversation, members []string) error {
	unlisted := make(map[string]bool, len(members))
	for _, id := range members {
		unlisted[id] = true
	}
	var listed atomic.Int64
	d.progress.stage("listing the members", len(members), listed.Load)
	began := clock()
	err := pageThrough(ctx, d, members[0], room.path()+"/members?", func(m schemas.Member) {
		listed.Add(1)
		delete(unlisted, m.UserID)
	})
	d.report.add("list_s", (clock() - began).Seconds())
	d.report.add("listed", listed.Load())
	if len(unlisted) > 0 || listed.Load() != int64(len(members)) {
		d.report.fail("the list of %d members had %d entries, and lacked %d members", len(members), listed.Load(), len(unlisted))
	}
	return err
}

// leave keeps the owner for last, to see that the others are gone.
func leave(ctx context.Context, d *driver, room *conversation, members []string) error {
	remove := func(userID string) error {
		_, err := d.call(ctx, userID, http.MethodDelete, room.path()+"/members/"+userID, nil, nil)
		return err
	}
	owner, others, began := members[0], members[1:], clock()
	if err := d.each(ctx, "leaving", len(others), workers, func(i int) error { return remove(others[i]) }); err != nil {
		return err
	}
	var emptied schemas.Conversation
	if _, err := d.call(ctx, owner, http.MethodGet, room.path(), nil, &emptied); err != nil {
		return err
	}
	err := remove(owner)
	d.report.add("leave_s", (clock() - began).Seconds())
	d.report.add("left", len(members)-emptied.MemberCount+1)
	if emptied.MemberCount != 1 {
		d.report.fail("%d members were still in the room after leaving it", emptied.MemberCount-1)
	}
	return err
}
