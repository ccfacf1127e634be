package sequencer_test

import (
	"slices"
	"testing"

	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/services/conversation"
	"github.com/confab-chat/confab/services/sequencer"
)

func TestTypingAndStreamsNeedNeitherLogNorDatabase(t *testing.T) {
	t.Parallel()
	database := testenv.RelayPostgres(t, testenv.Postgres(t))
	s := newShard(t, database.URL)
	w := s.newWriter().begin()
	id := w.send("alice", to("bob", 1)).ConversationID
	before, err := s.log.Head(t.Context())
	must(t, err)
	database.Cut()

	started := w.all("alice", &schemas.StreamStart{ConversationID: id})[0]
	must(t, started.Err)
	streamID := started.Ack.(schemas.StreamStarted).StreamID
	for _, result := range w.all("alice",
		&schemas.TypingStart{ConversationID: id}, &schemas.StreamAppend{StreamID: streamID, Text: "a"},
		&schemas.TypingStop{ConversationID: id}, &schemas.StreamAbort{StreamID: streamID},
	) {
		must(t, result.Err)
	}
	if after, err := s.log.Head(t.Context()); err != nil || after != before {
		t.Errorf("the log went from %d to %d; %v", before, after, err)
	}
}

func TestTypingIsShedBeforeStreamsAndMessages(t *testing.T) {
	t.Parallel()
	w := newShard(t, testenv.Postgres(t)).newWriter().begin()
	id := w.send("alice", to("bob", 1)).ConversationID

	// The writer is held in an answer, so that it finds all the rest waiting at once.
	held, release := make(chan struct{}), make(chan struct{})
	submit := func(user string, command schemas.Command, done func(sequencer.Result)) {
		w.Submit(&sequencer.Request{Actor: conversation.Actor{UserID: user}, Command: command, Done: done})
	}
	submit("alice", to("bob", 2), func(sequencer.Result) {
		close(held)
		<-release
	})
	<-held
	commands := slices.Repeat([]schemas.Command{&schemas.MessageSend{ConversationID: id, Text: "hi"}}, 100)
	commands = append(commands, &schemas.StreamStart{ConversationID: id}, &schemas.TypingStart{ConversationID: id})
	answers := make(chan string, len(commands))
	for _, command := range commands {
		submit("alice", command, func(result sequencer.Result) {
			if result.Err != nil {
				t.Error(result.Err)
			}
			answers <- command.CommandType()
		})
	}
	close(release)
	var order []string
	for range commands {
		order = append(order, <-answers)
	}
	if want := []string{"typing.start", "message.send", "stream.start"}; !slices.Equal(slices.Compact(order), want) {
		t.Errorf("the answers came as %v, want %v", order, want)
	}
}
