package gateway_test

import (
	"testing"

	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestMessageIsDeliveredLiveAndReplayedAfterARestart(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t, testserver.Shards(3))
	alice, bob := server.User("alice"), server.User("bob")
	phone, laptop := alice.Connect(), bob.Connect()

	sent := testserver.Do[schemas.Sent](phone, &schemas.MessageSend{RecipientID: "bob", ClientMsgID: "1", Text: "live"})
	if f := laptop.Next(); f.Type != "conversation.created" || f.Event.Seq != 1 {
		t.Fatalf("the first event is %s", f.Raw)
	}
	if m := laptop.Next().Event.Data.(*schemas.MessageNew); m.ID != sent.MessageID || m.Seq != 2 || m.Text != "live" {
		t.Fatalf("got %+v after the ack %+v", m, sent)
	}

	phone.Drop()
	laptop.Drop()
	alice.Say(sent.ConversationID, "missed")
	server.Restart()
	_, ready, replayed := bob.Resume(laptop.Cursor)
	if !ready.Resumed || len(replayed) != 1 || replayed[0].Event.Data.(*schemas.MessageNew).Text != "missed" {
		t.Fatalf("resumed is %v, with %d events", ready.Resumed, len(replayed))
	}
}
