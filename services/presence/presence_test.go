package presence_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/confab-chat/confab/internal/node"
	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/services/presence"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func quick(c *node.Config) {
	c.Presence = presence.Timers{Linger: 60 * time.Millisecond, Spacing: 20 * time.Millisecond}
}

func stateIn(t *testing.T, f testserver.Frame) schemas.PresenceUpdated {
	t.Helper()
	var state schemas.PresenceUpdated
	if f.Type != state.EventType() || f.Cursor != "" || json.Unmarshal(f.Data, &state) != nil {
		t.Fatalf("got %s, want presence.updated", f.Raw)
	}
	return state
}

// describe gives "bob online", "bob seen" or "bob offline".
func describe(state schemas.PresenceUpdated) string {
	text := state.UserID
	if state.Online {
		text += " online"
	}
	if !state.LastSeenAt.IsZero() {
		return text + " seen"
	} else if !state.Online {
		return text + " offline"
	}
	return text
}

// next passes over the conversations' events.
func next(s *testserver.Socket) testserver.Frame {
	for {
		if f := s.Next(); f.Event == nil {
			return f
		}
	}
}

func expect(t *testing.T, s *testserver.Socket, want string) schemas.PresenceUpdated {
	t.Helper()
	state := stateIn(t, next(s))
	if describe(state) != want {
		t.Fatalf("got %s, want %s", describe(state), want)
	}
	return state
}

// subscribe checks that nothing comes before the ack, and that the wanted states and no others follow it.
func subscribe(t *testing.T, s *testserver.Socket, users []string, want ...string) (states []schemas.PresenceUpdated) {
	t.Helper()
	s.Send(&schemas.PresenceSubscribe{UserIDs: users})
	s.Send(&schemas.Ping{})
	if f := next(s); f.Type != schemas.FrameAck {
		t.Fatalf("got %s, want an ack", f.Raw)
	}
	var got []string
	for f := next(s); f.Type != schemas.FramePong; f = next(s) {
		states, got = append(states, stateIn(t, f)), append(got, describe(stateIn(t, f)))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
	return states
}

func put(user *testserver.User, method string, path ...string) {
	testserver.OK[schemas.Ack](user.Call(method, testserver.Path(path...), nil))
}

func TestAUserIsOnlineUntilTheirLastSocketCloses(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t, quick)
	alice, bob := server.User("alice"), server.User("bob")
	group := alice.CreateGroup("", "bob", "张伟")
	watcher := alice.Connect()
	subscribe(t, watcher, []string{"bob", "张伟", "bob", "stranger", "alice"}, "bob offline", "张伟 offline", "alice online")

	phone, laptop := bob.Connect(), bob.Connect()
	expect(t, watcher, "bob online")
	phone.Drop()
	other := server.User("张伟").Connect()
	expect(t, watcher, "张伟 online")
	other.Drop()
	expect(t, watcher, "张伟 seen") // bob's would have come first

	before := time.Now().Truncate(time.Millisecond)
	laptop.Drop()
	seen := expect(t, watcher, "bob seen").LastSeenAt
	if seen.Before(before) || seen.After(time.Now()) {
		t.Errorf("bob left after %v, and was last seen at %v", before, seen)
	}
	if last := testserver.OK[schemas.Conversation](alice.Get(testserver.Path("conversations", group))).LastSeq; last != 1 {
		t.Errorf("presence has moved last_seq to %d", last)
	}

	before = time.Now().Truncate(time.Millisecond)
	watcher.Drop()
	server.Restart()
	if got := subscribe(t, bob.Connect(), []string{"alice"}, "alice seen")[0].LastSeenAt; got.Before(before) {
		t.Errorf("alice left after %v, and was last seen at %v", before, got)
	}
	if got := subscribe(t, alice.Connect(), []string{"张伟"}, "张伟 seen")[0].LastSeenAt; got.After(seen) {
		t.Errorf("the restart has moved last seen to %v", got)
	}
}

func TestLastSeenCanBeHidden(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t, quick)
	alice, bob := server.User("alice"), server.User("bob")
	alice.CreateGroup("", "bob")
	watcher, phone := alice.Connect(), bob.Connect()
	subscribe(t, watcher, []string{"bob"}, "bob online")
	testserver.Do[schemas.Profile](phone, &schemas.ProfileUpdate{HideLastSeen: new(true)})
	phone.Drop()
	expect(t, watcher, "bob offline")
	subscribe(t, watcher, []string{"bob"}, "bob offline")
	testserver.OK[schemas.Profile](bob.Call(http.MethodPatch, "/users/bob", schemas.ProfileUpdate{HideLastSeen: new(false)}))
	subscribe(t, watcher, []string{"bob"}, "bob seen")
}

func TestPresenceStopsWithoutASharedConversationOrPastABlock(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t, quick)
	bob := server.User("bob")
	denied := []string{"removed", "blocker", "blocked", "replaced"}
	group := bob.CreateGroup("", append(denied, "friend")...)
	sockets := map[string]*testserver.Socket{}
	for _, id := range append(denied, "friend") {
		sockets[id] = server.User(id).Connect()
		subscribe(t, sockets[id], []string{"bob"}, "bob offline")
	}
	// A block and its lifting are kept with a direct conversation, which that must not make a shared one.
	put(server.User("stranger"), http.MethodPut, "blocks", "bob")
	put(server.User("stranger"), http.MethodDelete, "blocks", "bob")
	sockets["stranger"] = server.User("stranger").Connect()
	subscribe(t, sockets["stranger"], []string{"bob"})

	put(bob, http.MethodDelete, "conversations", group, "members", "removed")
	put(server.User("blocker"), http.MethodPut, "blocks", "bob")
	put(bob, http.MethodPut, "blocks", "blocked")
	subscribe(t, sockets["replaced"], []string{"friend"}, "friend online")
	phone := bob.Connect()
	expect(t, sockets["friend"], "bob online")
	for _, id := range []string{"removed", "blocker", "blocked", "stranger"} {
		subscribe(t, sockets[id], []string{"bob"})
	}
	subscribe(t, sockets["replaced"], []string{})
	subscribe(t, phone, denied, "replaced online")

	put(bob, http.MethodPut, "conversations", group, "members", "stranger")
	phone.Drop()
	expect(t, sockets["stranger"], "bob seen")
}

func TestUsersInManyConversationsAreJudgedAlike(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t, quick)
	bot := server.User("bot").Connect()
	for i := range 205 {
		bot.Send(&schemas.MessageSend{RecipientID: fmt.Sprint("user", i), Text: "hi"})
	}
	for i := range 205 {
		if refusal := bot.Answer(fmt.Sprint(i + 1)).Refusal(); refusal != nil {
			t.Fatal(refusal)
		}
	}
	subscribe(t, server.User("user7").Connect(), []string{"bot", "user8"}, "bot online")
	subscribe(t, server.User("stranger").Connect(), []string{"bot"})
}

func TestChangesAreSpacedAndTheLastArrives(t *testing.T) {
	t.Parallel()
	const spacing = time.Second
	server := testserver.Start(t, quick, func(c *node.Config) { c.Presence.Spacing = spacing })
	alice, bob := server.User("alice"), server.User("bob")
	alice.CreateGroup("", "bob")
	watcher := alice.Connect()
	subscribe(t, watcher, []string{"bob"}, "bob offline")
	began := time.Now()
	phone := bob.Connect()
	expect(t, watcher, "bob online")
	phone.Drop()
	expect(t, watcher, "bob seen")
	bob.Connect()
	expect(t, watcher, "bob online")
	if took := time.Since(began); took < 2*spacing {
		t.Errorf("three changes came within %v", took)
	}
}

func TestBadSubscriptionsAreRefusedAndLeaveTheLastInForce(t *testing.T) {
	t.Parallel()
	postgres := testenv.RelayPostgres(t, testenv.Postgres(t))
	server := testserver.Start(t, quick, func(c *node.Config) { c.PostgresURL = postgres.URL })
	alice := server.User("alice")
	alice.CreateGroup("", "bob")
	watcher, phone := alice.Connect(), server.User("bob").Connect()
	most := []string{"bob"}
	for len(most) < schemas.MaxPresenceUsers {
		most = append(most, fmt.Sprintf("%0128d", len(most)))
	}
	subscribe(t, watcher, most, "bob online")
	for _, bad := range []struct {
		users []string
		code  schemas.Code
	}{{nil, schemas.CodeInvalid}, {[]string{""}, schemas.CodeInvalid}, {[]string{"a\n"}, schemas.CodeInvalid}, {append(most, "x"), schemas.CodeTooLarge}} {
		_, refusal := watcher.Try(&schemas.PresenceSubscribe{UserIDs: bad.users})
		if refusal == nil || refusal.Code != bad.code || !strings.Contains(refusal.Message, "user_ids") {
			t.Errorf("%.20q gives %v, want %s", bad.users, refusal, bad.code)
		}
	}

	postgres.Cut()
	if _, refusal := watcher.Try(&schemas.PresenceSubscribe{UserIDs: []string{"alice"}}); refusal == nil || refusal.Code != schemas.CodeUnavailable {
		t.Fatalf("without Postgres, got %v", refusal)
	}
	before := time.Now().Truncate(time.Millisecond)
	phone.Drop()
	eventually(t, func() bool { return strings.Contains(server.Log(), "presence is held up") })
	postgres.Mend()
	if seen := expect(t, watcher, "bob seen").LastSeenAt; seen.Before(before) {
		t.Errorf("bob left after %v, and was last seen at %v", before, seen)
	}
}

func eventually(t *testing.T, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(testserver.Patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain")
		}
	}
}
