package gateway_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/gorilla/websocket"

	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

const (
	invalid  = schemas.CodeInvalid
	tooLarge = schemas.CodeTooLarge
	notFound = schemas.CodeNotFound
)

func quoted(bytes int) string  { return `"` + strings.Repeat("x", bytes) + `"` }
func nested(levels int) string { return strings.Repeat("[", levels) + strings.Repeat("]", levels) }

func userList(count, idBytes int) string {
	ids := make([]string, count)
	for i := range ids {
		ids[i] = fmt.Sprintf(`"%0*d"`, idBytes, i)
	}
	return "[" + strings.Join(ids, ",") + "]"
}

func checkRefusal(t *testing.T, what string, got *schemas.Error, code schemas.Code, names string) {
	t.Helper()
	if got == nil || got.Code != code || !strings.Contains(got.Message, names) {
		t.Errorf("%.150q: got %v, want %s that names %q", what, got, code, names)
	}
}

// badCommands have the members of a command's data, less its conversation_id.
var badCommands = []struct {
	command, fields string
	code            schemas.Code
	names           string
}{
	{"message.send", `"client_msg_id":"1"`, invalid, "text"},
	{"message.send", `"text":"","data":null,"ciphertext":""`, invalid, "text"},
	{"message.send", `"Text":"names are exact"`, invalid, "text"},
	{"message.send", `"text":5`, invalid, "text"},
	{"message.send", `"text":["a"]`, invalid, "text"},
	{"message.send", `"text":"a","text":"b"`, invalid, "text"},
	{"message.send", `"text":"a","retry":"yes"`, invalid, "retry"},
	{"message.send", `"text":"a","client_msg_id":7`, invalid, "client_msg_id"},
	{"message.send", `"text":"a","recipient_id":"bob"`, invalid, "recipient_id"},
	{"message.send", `"text":"bad \q escape"`, invalid, "text"},
	{"message.send", "\"text\":\"raw \x00\"", invalid, "text"},
	{"message.send", `"data":{"n":NaN}`, invalid, "data.n"},
	{"message.send", `"data":{"n":01}`, invalid, "data"},
	{"message.send", `"data":{"k":1,"k":2}`, invalid, "data.k"},

	{"message.send", `"text":"a\u0000"`, invalid, "text"},
	{"message.send", `"ciphertext":"\u0000"`, invalid, "ciphertext"},
	{"message.send", `"text":"a","client_msg_id":"\u0000"`, invalid, "client_msg_id"},
	{"message.send", `"data":{"a":[{"b":"\u0000"}]}`, invalid, "data.a.0.b"},
	{"message.send", `"data":{"\u0000":1}`, invalid, "data"},
	{"message.send", `"text":"a","later":"\u0000"`, invalid, "later"},
	{"message.send", `"text":"\ud83d"`, invalid, "text"},
	{"message.send", `"text":"\ude00\ud83d"`, invalid, "text"},
	{"message.send", `"ciphertext":"\udc00"`, invalid, "ciphertext"},
	{"message.send", `"text":"a","client_msg_id":"\ud800x"`, invalid, "client_msg_id"},
	{"message.send", `"data":["\ud800"]`, invalid, "data.0"},
	{"message.send", `"data":{"\ud800":1}`, invalid, "data"},

	{"message.send", `"text":` + quoted(schemas.MaxTextBytes+1), tooLarge, "text"},
	{"message.send", `"text":"` + strings.Repeat("é", schemas.MaxTextBytes/2+1) + `"`, tooLarge, "text"},
	{"message.send", `"ciphertext":` + quoted(schemas.MaxCiphertextBytes+1), tooLarge, "ciphertext"},
	{"message.send", `"data":` + quoted(schemas.MaxDataBytes-1), tooLarge, "data"},
	{"message.send", `"data":` + nested(schemas.MaxDataDepth+1), tooLarge, "data"},
	{"message.send", `"data":` + nested(20_000), tooLarge, "data"},
	{"message.send", `"text":"a","client_msg_id":` + quoted(schemas.MaxIDBytes+1), tooLarge, "client_msg_id"},

	{"conversation.create", `"name":"no type"`, invalid, "type"},
	{"conversation.create", `"type":"circle"`, invalid, "type"},
	{"conversation.create", `"type":"group","history":"none"`, invalid, "history"},
	{"conversation.create", `"type":"direct","members":["b","c"]`, invalid, "members"},
	{"conversation.create", `"type":"group","members":"bob"`, invalid, "members"},
	{"conversation.create", `"type":"group","members":[null]`, invalid, "members"},
	{"conversation.create", `"type":"group","members":["a\tb"]`, invalid, "members"},
	{"conversation.create", `"type":"group","members":["\ud800"]`, invalid, "members"},
	{"conversation.create", `"type":"group","name":"\u0000"`, invalid, "name"},
	{"conversation.create", `"type":"group","name":` + quoted(schemas.MaxNameBytes+1), tooLarge, "name"},
	{"conversation.create", `"type":"group","client_id":` + quoted(schemas.MaxIDBytes+1), tooLarge, "client_id"},
	{"conversation.create", `"type":"group","members":` + userList(schemas.MaxMembersPerRequest+1, 4), tooLarge, "members"},

	{"member.add", `"user_ids":[]`, invalid, "user_id"},
	{"member.add", `"user_id":"a","user_ids":["b"]`, invalid, "user_id"},
	{"member.add", `"user_id":` + quoted(schemas.MaxIDBytes+1), invalid, "user_id"},
	{"member.add", `"user_id":"carol","role":"owner"`, invalid, "role"},
	{"member.add", `"user_ids":` + userList(schemas.MaxMembersPerRequest+1, 4), tooLarge, "user_ids"},

	{"receipt.read", `"seq":0`, invalid, "seq"},
	{"receipt.read", `"seq":"1"`, invalid, "seq"},
	{"receipt.read", `"seq":1.5`, invalid, "seq"},
	{"receipt.delivered", `"seq":-1`, invalid, "seq"},
	{"receipt.delivered", `"seq":9223372036854775808`, invalid, "seq"},
}

// checkNothingAppended also shows that the socket still works.
func checkNothingAppended(t *testing.T, s *testserver.Socket, group string) {
	t.Helper()
	testserver.Do[schemas.Sent](s, &schemas.MessageSend{ConversationID: group, Text: "still here"})
	if f := s.Next(); f.Event == nil || f.Event.ConversationID != group || f.Event.Seq != 2 {
		t.Errorf("the first frame after the refusals is %.300s", f.Raw)
	}
}

func TestBadInputIsRefusedAndChangesNothing(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t)
	for name, test := range map[string]func(*testing.T, *testserver.User, *testserver.Socket, string){
		"commands": refuseCommands, "frames": refuseFrames, "requests": refuseRequests,
	} {
		t.Run(name, func(t *testing.T) {
			user := server.For(t).User(name)
			socket, group := connectAndCreate(user, "bob")
			test(t, user, socket, group)
			checkNothingAppended(t, socket, group)
		})
	}
}

func refuseCommands(t *testing.T, user *testserver.User, socket *testserver.Socket, group string) {
	c := testserver.Path("conversations", group)
	paths := map[string]string{
		"conversation.create": "/conversations", "message.send": c + "/messages", "member.add": c + "/members",
		"receipt.read": c + "/read", "receipt.delivered": c + "/delivered",
	}
	for _, bad := range badCommands {
		// The request id comes last, where it is hardest to find.
		socket.Write(fmt.Sprintf(`{"type":%q,"data":{"conversation_id":%q,%s},"request_id":"r"}`, bad.command, group, bad.fields))
		answer := socket.Next()
		checkRefusal(t, "socket: "+bad.fields, answer.Refusal(), bad.code, bad.names)
		if answer.RequestID != "r" {
			t.Errorf("%.150q: the answer has no request_id", bad.fields)
		}
		checkRefusal(t, "REST: "+bad.fields, user.Post(paths[bad.command], "{"+bad.fields+"}").Refusal(), bad.code, bad.names)
	}
}

func refuseFrames(t *testing.T, _ *testserver.User, socket *testserver.Socket, _ string) {
	for _, bad := range []struct {
		frame, requestID string
		code             schemas.Code
		names            string
	}{
		{``, "", invalid, "JSON"},
		{`hello`, "", invalid, "JSON"},
		{`[]`, "", invalid, "object"},
		{`null`, "", invalid, "type"},
		{`{"request_id":"r"}`, "r", invalid, "type"},
		{`{"request_id":"r","type":"ping"`, "r", invalid, "JSON"},
		{`{"request_id":"r","type":"ping"}{}`, "r", invalid, "JSON"},
		{`{"type":7,"request_id":"r"}`, "r", invalid, "type"},
		{`{"type":"message.burn","request_id":"r"}`, "r", invalid, "message.burn"},
		{`{"type":"ping","request_id":7}`, "", invalid, "request_id"},
		{`{"type":"ping","request_id":` + quoted(schemas.MaxIDBytes+1) + `}`, "", tooLarge, "request_id"},
		{`{"type":"message.send","request_id":"r","data":"hi"}`, "r", invalid, "data"},
		{`{"type":"message.send","request_id":"r"}`, "r", invalid, "conversation_id"},
		{`{"type":"message.send","request_id":"r","data":{"conversation_id":"a.>","text":"a"}}`, "r", notFound, "conversation_id"},
		{`{"type":"message.send","request_id":"r","data":{"recipient_id":"a\nb","text":"a"}}`, "r", invalid, "recipient_id"},
		{`{"type":"token.refresh","request_id":"r"}`, "r", invalid, "token"},
		{`{"type":"hello","request_id":"r","data":{"token":"again"}}`, "r", invalid, "hello"},
	} {
		socket.Write(bad.frame)
		answer := socket.Next()
		if checkRefusal(t, bad.frame, answer.Refusal(), bad.code, bad.names); answer.RequestID != bad.requestID {
			t.Errorf("%.150q: got request_id %q, want %q", bad.frame, answer.RequestID, bad.requestID)
		}
	}
	if err := socket.Conn.WriteMessage(websocket.BinaryMessage, []byte(`{"type":"ping"}`)); err != nil {
		t.Fatal(err)
	}
	checkRefusal(t, "a binary frame", socket.Next().Refusal(), invalid, "binary")
}

func refuseRequests(t *testing.T, user *testserver.User, _ *testserver.Socket, group string) {
	c := testserver.Path("conversations", group)
	for _, bad := range []struct {
		method, path, body string
		code               schemas.Code
		names              string
	}{
		{http.MethodPost, c + "/messages", ``, invalid, "text"},
		{http.MethodPost, c + "/messages", `{"text":"a"`, invalid, "JSON"},
		{http.MethodPost, c + "/messages", `"a"`, invalid, "object"},
		{http.MethodPost, c + "/messages", "{\"text\":\"\xff\"}", invalid, "text"},
		{http.MethodPost, c + "/messages", "\xff", invalid, "JSON"},
		{http.MethodPost, c + "/messages", padded(`{"text":"a"}`, schemas.MaxFrameBytes+1), tooLarge, "body"},
		{http.MethodPost, "/users/a%00b/messages", `{"text":"a"}`, invalid, "recipient_id"},
		{http.MethodPost, "/users/%ED%A0%80/messages", `{"text":"a"}`, invalid, "recipient_id"},
		{http.MethodPost, "/users//messages", `{"text":"a"}`, notFound, "/users//messages"},
		{http.MethodPut, c + "/members/a%0Ab", ``, invalid, "user_id"},
		{http.MethodPatch, c + "/members/bob", `{}`, invalid, "role"},
		{http.MethodGet, c + "/messages?limit=many", ``, invalid, "limit"},
		{http.MethodGet, c + "/messages?limit=-1", ``, invalid, "limit"},
		{http.MethodGet, c + "/messages?before=9223372036854775808", ``, invalid, "before"},
		{http.MethodGet, c + "/messages?cursor=nonsense", ``, invalid, "cursor"},
		{http.MethodGet, c + "/messages?after=%zz", ``, invalid, "query"},
		{http.MethodGet, c + "/events?after=-1", ``, invalid, "after"},
		{http.MethodGet, c + "/members?cursor=%00", ``, invalid, "cursor"},
		{http.MethodGet, c + "/messages/99999999999999999999999", ``, notFound, "message_id"},
		{http.MethodGet, "/conversations?order=size", ``, invalid, "order"},
		{http.MethodGet, "/conversations/%00", ``, invalid, "conversation_id"},
		{http.MethodGet, "/conversations/*", ``, notFound, "conversation_id"},
		{http.MethodGet, "/nowhere", ``, notFound, "route"},
		{http.MethodGet, "/ws", ``, invalid, "WebSocket"},
	} {
		checkRefusal(t, bad.method+" "+bad.path+" "+bad.body, user.Call(bad.method, bad.path, bad.body).Refusal(), bad.code, bad.names)
	}
}

func padded(text string, bytes int) string { return text + strings.Repeat(" ", bytes-len(text)) }

func TestInputJustAtALimitIsAccepted(t *testing.T) {
	t.Parallel()
	alice := testserver.Start(t).User("alice")
	socket := alice.Connect()

	longest := strings.Repeat("r", schemas.MaxIDBytes)
	socket.Write(padded(`{"type":"ping","request_id":"`+longest+`"}`, schemas.MaxFrameBytes))
	if f := socket.Next(); f.Type != schemas.FramePong || f.RequestID != longest {
		t.Errorf("the largest frame was answered with %s", f.Raw)
	}

	most := userList(schemas.MaxMembersPerRequest, schemas.MaxIDBytes)
	body := `{"type":"group","name":` + quoted(schemas.MaxNameBytes) + `,"client_id":` + quoted(schemas.MaxIDBytes) + `,"members":` + most + `}`
	group := testserver.OK[schemas.Conversation](alice.Post("/conversations", padded(body, schemas.MaxFrameBytes))).ID
	testserver.OK[schemas.Ack](alice.Post(testserver.Path("conversations", group, "members"), `{"user_ids":`+strings.ReplaceAll(most, `"0`, `"1`)+`}`))
	if got := seqsOf(eventsThrough(socket, group, 2)); !slices.Equal(got, span(1, 2)) {
		t.Errorf("got the events %v", got)
	}
	if got := testserver.OK[schemas.Conversation](alice.Get(testserver.Path("conversations", group))); got.MemberCount != 2001 {
		t.Errorf("got %d members", got.MemberCount)
	}
}
