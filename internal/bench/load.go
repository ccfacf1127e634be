package bench

import (
	"context"
	"sync"
	"time"
)

// load is a set of senders that run side by side, for a time or until their work is done.
type load struct {
	driver  *driver
	ctx     context.Context // the run's
	sending context.Context // ends when no new message is to be started
	stop    context.CancelFunc
	began   time.Duration
	meter   *meter
	senders sync.WaitGroup
}

// sender is a socket and the conversation that it writes to.
type sender struct {
	*socket
	to *conversation
}

func (d *driver) startLoad(ctx context.Context) (*load, error) {
	d.http.CloseIdleConnections()
	if _, err := d.awaitProjections(ctx); err != nil { // the setup's cost is not the load's
		return nil, err
	}
	l := &load{driver: d, ctx: ctx, meter: d.startMeter(ctx), began: clock()}
	l.sending, l.stop = context.WithCancel(ctx)
	return l, nil
}

func (l *load) start(send func() error) {
	l.senders.Go(func() {
		if err := send(); err != nil {
			l.driver.report.fail("a sender stopped: %v", err)
		}
	})
}

func (l *load) closedLoop(senders []sender, inFlight int) {
	for _, s := range senders {
		l.start(func() error { return s.sendAll(l.ctx, inFlight, until(l.sending, s.to)) })
	}
}

// openLoop has the senders take turns, at rate messages a second in all.
func (l *load) openLoop(senders []sender, rate int) {
	turn := func(n int) time.Duration { return time.Duration(n) * time.Second / time.Duration(rate) }
	for i, s := range senders {
		l.start(func() error { return s.sendPaced(l.sending, s.to, l.began+turn(i), max(turn(len(senders)), 1)) })
	}
}

// runFor ends the sending after a time, and reports the rates of that time alone: a backlog that clears
// later does not count.
func (l *load) runFor(duration time.Duration, main *ledger, rate int) {
	l.driver.progress.stage("sending", 0, main.acked.Load)
	select {
	case <-l.ctx.Done():
	case <-time.After(l.began + duration - clock()):
	}
	l.stop()
	r, took := l.driver.report, clock()-l.began
	r.add("duration_s", took.Seconds())
	if rate > 0 {
		r.add(main.prefix+"target_per_s", rate)
		r.add(main.prefix+"offered_per_s", perSecond(main.sent.Load(), took))
	}
	r.add(main.prefix+"accepted_per_s", perSecond(main.acked.Load(), took))
	r.add(main.prefix+"deliveries_per_s", perSecond(main.delivered.Load(), took))
}

// finish waits for every answer and delivery, and reports how long that took and what the load cost the server.
func (l *load) finish(perMessage bool) {
	d, stopped := l.driver, clock()
	l.stop()
	d.progress.stage("waiting for the last answers", 0, d.acked)
	l.senders.Wait()
	for _, ledger := range d.ledgers {
		ledger.await(l.ctx, d.Patience, ledger.allAnswered)
	}
	var lag time.Duration
	var err error
	var projections sync.WaitGroup
	projections.Go(func() { lag, err = d.awaitProjections(l.ctx) })
	for _, ledger := range d.ledgers {
		ledger.await(l.ctx, d.Patience, ledger.allDelivered)
	}
	d.report.add("drain_s", (clock() - stopped).Seconds())
	if projections.Wait(); err != nil {
		d.report.fail("the projections did not catch up: %v", err)
	} else {
		d.report.add("projections_behind_ms", milliseconds(lag))
	}
	var messages int64
	if perMessage {
		messages = d.acked()
	}
	l.meter.finish(l.ctx, messages)
}

func (d *driver) acked() (count int64) {
	for _, l := range d.ledgers {
		count += l.acked.Load()
	}
	return count
}

// connectPairs gives each two users a direct conversation, and both of them a socket.
func (d *driver) connectPairs(ctx context.Context, l *ledger, users []string) ([]sender, error) {
	conversations, err := d.createAll(ctx, l, users, 2, true)
	if err != nil {
		return nil, err
	}
	return d.connectMembers(ctx, l, users, 2, conversations...)
}

// connectMembers gives each user a socket that watches their conversation: user i is in conversation i/size.
func (d *driver) connectMembers(ctx context.Context, l *ledger, users []string, size int, conversations ...*conversation) ([]sender, error) {
	devices := make([]*device, len(users))
	for i, user := range users {
		devices[i] = l.newDevice(user, conversations[i/size])
	}
	sockets, err := d.connectAll(ctx, devices)
	senders := make([]sender, len(users))
	for i, s := range sockets {
		senders[i] = sender{s, conversations[i/size]}
	}
	return senders, err
}
