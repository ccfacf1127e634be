package bench

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/confab-chat/confab/schemas"
)

// These are not flags, because a later run must find the same users in the same conversations.
const (
	growthWriters       = 64
	readerConversations = 1000
	// The first conversation takes one message in longShare, so that its history grows deep.
	longShare = 100
)

// Growth fills a deployment up to a size, and times reads at that size.
type Growth struct {
	Name          string `json:"name" default:"growth" help:"Names the data. A later run with the same name and larger numbers adds to it."`
	Messages      int    `json:"messages" default:"1000000" help:"Fill up to this many messages, earlier runs' included."`
	Conversations int    `json:"conversations" default:"10000" help:"Spread them over this many conversations."`
	GroupSize     int    `json:"group_size" default:"2" help:"Members of each conversation; 2 makes direct chats. Keep it the same under one name."`
	Reads         int    `json:"reads" default:"1000" help:"How many times each read is timed."`
}

func (*Growth) name() string { return "growth" }

func (c *Growth) check() error {
	const maxNameBytes = 64
	if c.Name == "" || len(c.Name) > maxNameBytes {
		return fmt.Errorf("--name must have from 1 to %d bytes", maxNameBytes)
	}
	return errors.Join(
		atLeast("--conversations", c.Conversations, 2), atLeast("--messages", c.Messages, 0),
		within("--group-size", c.GroupSize, 2, schemas.MaxMembersPerRequest-1), atLeast("--reads", c.Reads, 1),
	)
}

func (c *Growth) reader() string { return c.Name + "-reader" }

// writerOf gives the long conversation a writer of its own, so that the others finish together.
func writerOf(conversation int) int {
	if conversation == 0 {
		return 0
	}
	return 1 + (conversation-1)%growthWriters
}

func (c *Growth) writer(n int) string { return fmt.Sprintf("%s-writer%d", c.Name, n) }

func (c *Growth) members(conversation int) []string {
	members := []string{c.writer(writerOf(conversation))}
	for n := 1; n < c.GroupSize; n++ {
		members = append(members, fmt.Sprintf("%s-u%d-%d", c.Name, conversation, n))
	}
	if conversation < readerConversations {
		members = append(members, c.reader())
	}
	return members
}

// share is how many messages a conversation is to hold.
func (c *Growth) share(conversation int) int {
	long := max(c.Messages/longShare, c.Messages/c.Conversations)
	if conversation == 0 {
		return long
	}
	others := c.Conversations - 1
	return (c.Messages - long + others - conversation) / others
}

func (c *Growth) run(ctx context.Context, d *driver) error {
	d.expectSockets(1 + growthWriters)
	l, conversations := d.newLedger(""), make([]*conversation, c.Conversations)
	err := d.each(ctx, "creating or finding conversations", len(conversations), workers, func(i int) (err error) {
		members := c.members(i)
		conversations[i], err = d.create(ctx, l, members, len(members) == 2, fmt.Sprintf("%s-%d", c.Name, i))
		return err
	})
	if err == nil {
		err = c.fill(ctx, d, l, conversations)
	}
	if err != nil {
		return err
	}
	return c.timeReads(ctx, d, conversations[0])
}

// backlog is what one writer has yet to send. It goes round its conversations, so that their rows are
// mixed on disk as real traffic would leave them.
type backlog struct{ round, later []shortfall }

type shortfall struct {
	conversation *conversation
	messages     int
}

func (b *backlog) next() *conversation {
	if len(b.round) == 0 {
		if b.round, b.later = b.later, nil; len(b.round) == 0 {
			return nil
		}
	}
	first := b.round[0]
	if b.round = b.round[1:]; first.messages > 1 {
		b.later = append(b.later, shortfall{first.conversation, first.messages - 1})
	}
	return first.conversation
}

func (c *Growth) fill(ctx context.Context, d *driver, l *ledger, conversations []*conversation) error {
	writers := min(1+growthWriters, len(conversations))
	backlogs, watched := make([]backlog, writers), make([][]*conversation, writers)
	var found, wanted int64
	for i, conversation := range conversations {
		has, w := int(conversation.base-1), writerOf(i) // every event but the first is a message
		found += int64(has)
		if short := c.share(i) - has; short > 0 {
			wanted += int64(short)
			backlogs[w].round, watched[w] = append(backlogs[w].round, shortfall{conversation, short}), append(watched[w], conversation)
		}
	}
	devices := make([]*device, writers)
	for w := range devices {
		devices[w] = l.newDevice(c.writer(w), watched[w]...)
	}
	sockets, err := d.connectAll(ctx, devices)
	if err != nil {
		return err
	}
	load, err := d.startLoad(ctx)
	if err != nil {
		return err
	}
	d.progress.stage("sending", int(wanted), l.acked.Load)
	before := wanted * 4 / 5
	l.milestone.Store(before)
	for w, s := range sockets {
		load.start(func() error { return s.sendAll(ctx, maxInFlight, backlogs[w].next) })
	}
	load.senders.Wait()
	ended, acked := clock(), l.acked.Load()
	d.report.add("messages_found", found)
	d.report.add("messages_now", found+acked)
	if began := time.Duration(l.milestoneAt.Load()); began != 0 {
		d.report.add("fill_s", (ended - load.began).Seconds())
		d.report.add("accepted_per_s", perSecond(acked, ended-load.began))
		d.report.add("accepted_in_last_fifth_per_s", perSecond(acked-before, ended-began))
	}
	load.finish(true)
	return nil
}

func (c *Growth) timeReads(ctx context.Context, d *driver, long *conversation) error {
	const page = schemas.DefaultPageSize
	history := fmt.Sprintf("%s/messages?limit=%d", long.path(), page)
	depth := max(c.share(0), int(long.base-1))
	for _, read := range []struct {
		key, path string
		items     int
	}{
		{"history_newest", history, min(page, depth)},
		{"history_oldest", fmt.Sprintf("%s&before=%d", history, 2+page), min(page, depth)},
		{"inbox", fmt.Sprintf("/conversations?limit=%d", page), min(page, c.Conversations)},
		{"unread", "/unread", 0},
	} {
		var first struct {
			Items []struct{}
			schemas.Unread
		}
		if _, err := d.call(ctx, c.reader(), http.MethodGet, read.path, nil, &first); err != nil {
			return err
		}
		if len(first.Items) < read.items { // it would be fast for the wrong reason
			d.report.fail("%s had %d items instead of %d", read.key, len(first.Items), read.items)
		}
		warmUp, times := c.Reads/5, new(histogram)
		err := d.each(ctx, "reading "+read.key, warmUp+c.Reads, 1, func(i int) error {
			took, err := d.call(ctx, c.reader(), http.MethodGet, read.path, nil, nil)
			if i >= warmUp {
				times.add(took)
			}
			return err
		})
		if err != nil {
			return err
		}
		if d.report.addLatency(read.key, times); read.key == "unread" {
			d.report.add("unread_count", first.UnreadCount)
		}
	}
	d.report.add("history_depth", depth)
	return nil
}
