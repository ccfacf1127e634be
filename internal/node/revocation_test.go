package node_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/confab-chat/confab/gateway/token"
	"github.com/confab-chat/confab/internal/node"
	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

func revoke(server *testserver.Server, userID string) time.Time {
	return testserver.OK[schemas.Revocation](server.Admin().Post(testserver.Path("admin", "users", userID, "revoke"), nil)).RevokedAt
}

func issued(server *testserver.Server, userID string, at time.Time) *testserver.User {
	user := server.User(userID)
	user.Token = server.Sign(token.Identity{UserID: userID, IssuedAt: at, ExpiresAt: time.Now().Add(time.Hour)})
	return user
}

func bySession(server *testserver.Server, user *testserver.User) *testserver.User {
	session := server.User(user.ID)
	session.Token = testserver.OK[schemas.Endpoint](user.Post("/connect", nil)).SessionToken
	return session
}

func sayHello(server *testserver.Server, user *testserver.User) *testserver.Socket {
	s := server.Dial()
	s.Send(&schemas.Hello{Token: user.Token})
	return s
}

func checkRevoked(t *testing.T, s *testserver.Socket) {
	t.Helper()
	if code, _ := s.Closed(); code != schemas.CloseUnauthenticated {
		t.Fatalf("the socket was closed with %d", code)
	}
}

func checkOpen(t *testing.T, s *testserver.Socket) {
	t.Helper()
	if f := s.Answer(s.Send(&schemas.Ping{})); f.Type != schemas.FramePong {
		t.Fatalf("got %s", f.Raw)
	}
}

func TestRevocationRefusesTokensUpToItsSecond(t *testing.T) {
	t.Parallel()
	const id = "auth0|张/伟"
	server := testserver.Start(t)
	old, undated, newer := server.User(id), issued(server, id, time.Time{}), issued(server, id, time.Now().Add(time.Minute))
	session, path := bySession(server, old), testserver.Path("admin", "users", id, "revoke")
	doomed := []*testserver.Socket{old.Connect(), undated.Connect(), session.Connect()}
	refreshed, bystander := old.Connect(), server.User("bob").Connect()
	testserver.Do[schemas.Ack](refreshed, &schemas.TokenRefresh{Token: newer.Token})

	asBob := server.Admin()
	asBob.Header.Set("Confab-As-User", "bob")
	for _, caller := range []*testserver.User{old, server.User("bob"), asBob} {
		caller.Post(path, nil).Refused(schemas.CodeForbidden)
	}
	server.Admin().Post(testserver.Path("admin", "users", "a\nb", "revoke"), nil).Refused(schemas.CodeInvalid)
	testserver.OK[schemas.Unread](old.Get("/unread"))

	at := revoke(server, id)
	for _, s := range doomed {
		checkRevoked(t, s)
	}
	if _, refusal := refreshed.Try(&schemas.TokenRefresh{Token: old.Token}); refusal == nil || !strings.Contains(refusal.Message, "revoked") {
		t.Errorf("a refresh with a revoked token gives %v", refusal)
	}
	for _, s := range []*testserver.Socket{refreshed, bystander} {
		checkOpen(t, s)
		s.Drop()
	}
	for _, restart := range []func(){func() {}, server.Restart} {
		restart()
		for _, user := range []*testserver.User{old, undated, issued(server, id, at)} {
			user.Get("/unread").Refused(schemas.CodeUnauthenticated)
			checkRevoked(t, sayHello(server, user))
		}
		checkRevoked(t, sayHello(server, session))
		bySession(server, issued(server, id, at.Add(time.Second))).Connect().Drop()
	}
}

func TestASessionThatAnAdminMadeEndsWithEitherUsersTokens(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t)
	as := func(userID string) *testserver.User {
		host := server.User("host")
		host.Token = server.Sign(token.Identity{UserID: "host", Admin: true, ExpiresAt: time.Now().Add(time.Hour)})
		host.Header.Set("Confab-As-User", userID)
		return bySession(server, host)
	}
	alice, bob := as("alice").Connect(), as("bob").Connect()
	at := revoke(server, "alice")
	checkRevoked(t, alice)
	checkOpen(t, bob)
	time.Sleep(time.Until(at.Add(time.Second)))
	alice = as("alice").Connect() // the admin's own iat does not count against her
	revoke(server, "host")
	checkRevoked(t, alice)
	checkRevoked(t, bob)
}

func TestNoSignInOutrunsARevocation(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t)
	var sockets []*testserver.Socket
	for i := range 20 {
		user := server.User(strconv.Itoa(i))
		for range 5 {
			sockets = append(sockets, sayHello(server, user))
		}
		revoke(server, user.ID)
	}
	for _, s := range sockets {
		checkRevoked(t, s)
	}
}

func TestRevocationReachesEveryNodeWithoutPostgresAndAfterACut(t *testing.T) {
	t.Parallel()
	natsURL := testenv.NATS(t).URL()
	link, postgres := testenv.RelayNATS(t, natsURL), testenv.RelayPostgres(t, testenv.Postgres(t))
	a := testserver.Start(t, testserver.Shards(1), func(c *node.Config) { c.NATSURL, c.PostgresURL = natsURL, postgres.URL })
	early, alice, bob := a.User("early"), a.User("alice"), a.User("bob")
	revoke(a, early.ID)
	b := testserver.Start(t, func(c *node.Config) { c.NATSURL, c.PostgresURL = link.URL, postgres.URL })
	checkRevoked(t, sayHello(b, early))
	open := func(user *testserver.User) *testserver.Socket {
		for deadline := time.Now().Add(testserver.Patience); time.Now().Before(deadline); {
			if s := sayHello(b, user); s.Next().Type == schemas.FrameReady { // or else the shard is changing hands
				return s
			}
		}
		t.Fatal("the node takes no socket")
		return nil
	}
	alices, bobs := open(alice), open(bob)

	postgres.Cut()
	revoke(a, alice.ID)
	checkRevoked(t, alices)
	checkOpen(t, bobs)

	link.Cut()
	revoke(a, bob.ID)
	b.Admin().Post("/admin/users/carol/revoke", nil).Refused(schemas.CodeUnavailable)
	link.Mend()
	bobs.Closed() // by the revocation, or before that by the feed's interruption
	onB := b.User("bob")
	onB.Token = bob.Token
	for deadline := time.Now().Add(testserver.Patience); onB.Post("/connect", nil).Refusal() == nil; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the node has not caught up")
		}
	}
}
