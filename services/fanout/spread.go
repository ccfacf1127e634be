package fanout

import (
	"strconv"

	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/streams"
)

// spread queues a record's entries. Their order matters: whoever leaves stops following before the room gets
// the event, and whoever joins starts.
func (f *fanout) spread(r *streams.Record) {
	if f.position = r.Position; r.IsClaim() {
		return
	}
	f.event = r.AppendEvent(f.event[:0])
	whole := streams.Entry{
		LogShard: f.log.Shard, Origin: streams.Origin{Position: r.Position},
		ConversationID: r.Event.ConversationID, Seq: r.Audience.Seq, About: r.Audience.About, Event: f.event,
	}
	switch d := r.Event.Data.(type) {
	case *schemas.MessageNew:
		whole.MessageID = r.ID
	case *schemas.MessageUpdated:
		whole.MessageID, _ = strconv.ParseUint(d.ID, 10, 64) // the sequencer wrote it
	}
	add := func(feed *streams.Feed, e streams.Entry) {
		whole.Origin.Part++
		if out := f.outputs[feed.Shard]; out.Position() < r.Position {
			out.Add(&e)
		}
	}
	addressed := func(kind streams.EntryKind, reader streams.Reader) streams.Entry {
		e := whole
		e.Kind, e.User = kind, reader.Key
		return e
	}
	for _, reader := range r.Audience.Leaving {
		add(f.store.FeedOf(reader.Key), addressed(streams.EntryRemoval, reader))
	}
	for _, reader := range r.Audience.Follow {
		e := addressed(streams.EntryFollow, reader)
		e.Seq, e.Event = reader.JoinedSeq, nil
		add(f.store.FeedOf(reader.Key), e)
	}
	for _, reader := range r.Audience.Users {
		e := addressed(streams.EntryUser, reader)
		if e.Hides(reader.JoinedSeq) {
			e = e.Redacted()
		}
		add(f.store.FeedOf(reader.Key), e)
	}
	if r.Audience.Room {
		for _, feed := range f.store.Feeds {
			add(feed, addressed(streams.EntryRoom, streams.Reader{}))
		}
	}
}
