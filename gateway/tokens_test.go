package gateway_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/confab-chat/confab/gateway/token"
	"github.com/confab-chat/confab/internal/node"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

const unauthenticated = schemas.CodeUnauthenticated

func TestBadTokensAreRefusedAndNothingSecretIsLogged(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t, func(c *node.Config) { c.Tokens.Issuer, c.Tokens.Audience = "host", "chat" })
	alice := server.User("alice")
	good := token.Identity{UserID: "alice", ExpiresAt: time.Now().Add(time.Hour)}
	signWith := func(secret, issuer, audience string) string {
		return testserver.NewClient(t, server.URL, token.Config{Secret: secret, Issuer: issuer, Audience: audience}).Sign(good)
	}
	const text = "words for no log"
	secrets := []string{alice.Token, testserver.Secret, text}
	signedIn := alice.Connect()
	for why, bad := range map[string]string{
		"missing":   "",
		"JWT":       "neither.a-real.token",
		"signature": signWith(strings.Repeat("another secret ", 3), "host", "chat"),
		"iss":       signWith(testserver.Secret, "other", "chat"),
		"aud":       signWith(testserver.Secret, "host", "other"),
		"expired":   server.Sign(token.Identity{UserID: "alice", ExpiresAt: time.Now().Add(-time.Second)}),
	} {
		s := server.Dial()
		s.Write(hello(bad, ""))
		checkRefusal(t, "hello", s.Next().Refusal(), unauthenticated, why)
		checkClosed(t, why, s, schemas.CloseUnauthenticated)

		impostor := server.User("alice")
		impostor.Token = bad
		reply := impostor.Post("/users/bob/messages", schemas.MessageSend{Text: text})
		if checkRefusal(t, "REST", reply.Refusal(), unauthenticated, why); reply.Header.Get("WWW-Authenticate") != "Bearer" {
			t.Errorf("%s: the headers are %v", why, reply.Header)
		}
		if bad != "" {
			_, refusal := signedIn.Try(&schemas.TokenRefresh{Token: bad})
			checkRefusal(t, "token.refresh", refusal, unauthenticated, why)
			secrets = append(secrets, bad)
		}
	}

	early := server.Dial()
	early.Send(&schemas.MessageSend{RecipientID: "bob", Text: text})
	checkRefusal(t, "a send before hello", early.Answer("1").Refusal(), unauthenticated, "hello")
	checkClosed(t, "a send before hello", early, schemas.CloseUnauthenticated)

	if sent := testserver.Do[schemas.Sent](signedIn, &schemas.MessageSend{RecipientID: "bob", Text: text}); sent.Seq != 2 {
		t.Errorf("the first good send has seq %d", sent.Seq)
	}
	alice.Post("/users/bob/messages?token="+alice.Token, `{"text":"`+text+`\u0000"}`).Refused(invalid)
	signedIn.Drop()
	server.Stop()
	for _, secret := range secrets {
		if strings.Contains(server.Log(), secret) {
			t.Errorf("the log holds %q", secret)
		}
	}
}

func TestAdminTokensAndSessionTokens(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t)
	alice, bob, admin, asBob := server.User("alice"), server.User("bob"), server.Admin(), server.Admin()
	asBob.Header.Set("Confab-As-User", "bob")
	group := alice.CreateGroup("")
	private := testserver.Path("conversations", group)

	testserver.OK[schemas.Conversation](admin.Get(private))
	asBob.Get(private).Refused(notFound)
	bob.Header.Set("Confab-As-User", "alice")
	bob.Get(private).Refused(schemas.CodeForbidden)
	for _, id := range []string{"", "a\tb", "\xff", strings.Repeat("x", schemas.MaxIDBytes+1)} {
		admin.Header.Set("Confab-As-User", id)
		checkRefusal(t, id, admin.Get(private).Refusal(), invalid, "Confab-As-User")
	}

	endpoint := testserver.OK[schemas.Endpoint](asBob.Post("/connect", nil))
	if want := "ws" + strings.TrimPrefix(server.URL, "http") + "/api/v1/ws"; endpoint.WSURL != want {
		t.Errorf("ws_url is %s, want %s", endpoint.WSURL, want)
	}
	session := server.User("bob")
	session.Token = endpoint.SessionToken
	socket, ready, _ := session.Resume("")
	if ready.UserID != "bob" {
		t.Errorf("the session is for %q", ready.UserID)
	}
	_, refusal := socket.Try(&schemas.MessageSend{ConversationID: group, Text: "with an admin's power?"})
	checkRefusal(t, "a send to another's group", refusal, notFound, "conversation_id")
	_, refusal = socket.Try(&schemas.TokenRefresh{Token: endpoint.SessionToken})
	checkRefusal(t, "a refresh with a session token", refusal, unauthenticated, "only for hello")
	_, refusal = socket.Try(&schemas.TokenRefresh{Token: alice.Token})
	checkRefusal(t, "a refresh as someone else", refusal, schemas.CodeForbidden, "another user")
	session.Call(http.MethodPost, "/connect", nil).Refused(unauthenticated)
	session.Get("/unread").Refused(unauthenticated)
}

func TestSocketEndsWithItsTokenUnlessRefreshed(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t)
	alice, brief := server.User("alice"), server.User("alice")
	alice.Connect().Drop() // the first is the slowest, and must not use up the token
	expiry := time.Now().Add(4 * time.Second).Truncate(time.Second)
	brief.Token = server.Sign(token.Identity{UserID: "alice", ExpiresAt: expiry})
	refreshed, expiring := brief.Connect(), brief.Connect()
	testserver.Do[schemas.Ack](refreshed, &schemas.TokenRefresh{Token: alice.Token})
	brief.Token = testserver.OK[schemas.Endpoint](brief.Post("/connect", nil)).SessionToken
	bySession := brief.Connect()

	checkClosed(t, "the token's expiry", expiring, schemas.CloseUnauthenticated)
	if early := time.Until(expiry); early > 100*time.Millisecond {
		t.Errorf("closed %v early", early)
	}
	checkClosed(t, "the expiry of the token behind a session", bySession, schemas.CloseUnauthenticated)
	ping(t, refreshed)
}
