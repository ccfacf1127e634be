package bench

import (
	"context"
	"time"

	"github.com/confab-chat/confab/internal/wake"
	"github.com/confab-chat/confab/schemas"
)

// stall is a group whose members have stopped reading, all but the one who writes to them.
type stall struct {
	driver  *driver
	feeder  sender
	sockets []*socket
}

func (d *driver) newStall(ctx context.Context, count int) (*stall, error) {
	large, users := d.newLedger("large_"), d.users("stalled", 1+count)
	group, err := d.create(ctx, large, users, false, d.prefix)
	if err != nil {
		return nil, err
	}
	s := &stall{driver: d, feeder: sender{to: group}, sockets: make([]*socket, count)}
	if s.feeder.socket, err = d.connect(ctx, large.newDevice(users[0], group), ""); err != nil {
		return nil, err
	}
	s.feeder.padding = prose(schemas.MaxTextBytes)
	return s, d.each(ctx, "connecting the sockets that will stall", count, workers, func(i int) (err error) {
		s.sockets[i], err = d.signIn(ctx, large.newDevice(users[1+i]), "")
		return err
	})
}

// feed sends all its bytes, even if that takes longer than planned.
func (s *stall) feed(ctx context.Context, bytes int, over time.Duration) error {
	count, due := bytes/schemas.MaxTextBytes, clock()
	next := repeat(s.feeder.to, count)
	return s.feeder.sendAll(ctx, 1, func() *conversation {
		wake.Sleep(ctx, due-clock())
		due += over / time.Duration(count+1)
		return next()
	})
}

// inspect reads again, to learn what became of each socket.
func (s *stall) inspect(ctx context.Context) error {
	var fates tally
	err := s.driver.each(ctx, "reading the stalled sockets", len(s.sockets), workers, func(i int) error {
		fates.add(s.sockets[i].fate())
		return nil
	})
	s.driver.report.add("stalled_sockets", fates.byName())
	return err
}

// fate is a close code, or "open" if a ping is still answered.
func (s *socket) fate() string {
	_ = s.ws.WriteJSON(schemas.Frame{Type: new(schemas.Ping).CommandType()}) // reading shows why it failed
	for {
		_ = s.ws.SetReadDeadline(time.Now().Add(s.driver.Patience))
		switch kind, _, err := s.next(); {
		case isTimeout(err):
			return "silent"
		case err != nil:
			return closeCode(err)
		case string(kind) == schemas.FramePong:
			return "open"
		}
	}
}
