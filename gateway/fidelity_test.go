package gateway_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

var awkwardContents = []string{
	`"text":" \t leading, trailing \r\n"`,
	`"text":"<b>&amp;</b> \u2028\u2029 \u0001\u007f \ufeff\ufffd\uffff"`,
	`"text":"\\u0000 and \\ud800 are only spelt out, \\N \\. \""`,
	`"text":"e\u0301 é 张伟 שלום \ud83d\udc69\u200d\ud83d\udcbb"`,
	`"text":"\",\"cursor\":\"forged\"}"`,
	`"data":[9007199254740993,123456789012345678901234567890,1.0,1.10,-0,1E+2,1e999,-1e-999,0.1000000000000000055511151231257827]`,
	`"data":{"z":1,"a":{"":null},"cursor":"x","s":"<\u00e9\/\ud83d\ude00>\\u0000"}`,
	`"data":0`, `"data":false`, `"data":""`, `"data":{}`, `"data":[]`,
	`"data":` + nested(schemas.MaxDataDepth),
	`"data":"` + strings.Repeat("[", 100) + `"`,
	`"ciphertext":"not base64 \n ☃"`,
	`"text":"` + strings.Repeat(`\"`, schemas.MaxTextBytes) + `"`,
	`"text":` + quoted(schemas.MaxTextBytes) + `,"data":` + quoted(schemas.MaxDataBytes-2) + `,"ciphertext":` + quoted(schemas.MaxCiphertextBytes),
}

func TestWhatIsAcceptedComesBackExactly(t *testing.T) {
	t.Parallel()
	alice := testserver.Start(t).User("alice")
	socket, group := connectAndCreate(alice, "bob")
	start, c := socket.Cursor, testserver.Path("conversations", group)

	var sent []schemas.Message
	withID := func(content string) string {
		fields := fmt.Sprintf(`"client_msg_id":"%0*d",%s`, schemas.MaxIDBytes, len(sent), content)
		var m schemas.Message
		if err := json.Unmarshal([]byte("{"+fields+"}"), &m); err != nil {
			t.Fatal(err)
		}
		sent = append(sent, m)
		return fields
	}
	for _, content := range awkwardContents {
		socket.Write(fmt.Sprintf(`{"type":"message.send","request_id":"r","data":{"conversation_id":%q,"unknown":[1],%s}}`, group, withID(content)))
		if refusal := socket.Answer("r").Refusal(); refusal != nil {
			t.Fatalf("%.100s: %v", content, refusal)
		}
		testserver.OK[schemas.Sent](alice.Post(c+"/messages", "{"+withID(content)+"}"))
	}

	last := int64(1 + len(sent))
	ways := map[string][]schemas.Message{"history": testserver.All[schemas.Message](alice, c+"/messages?after=0")}
	for _, f := range eventsThrough(socket, group, last) {
		ways["live"] = append(ways["live"], messageIn(f))
	}
	for _, f := range resumeThrough(t, alice, start, group, last) {
		ways["replay"] = append(ways["replay"], messageIn(f))
	}
	for _, e := range testserver.All[schemas.Event](alice, c+"/events?after=1") {
		ways["events"] = append(ways["events"], e.Data.(*schemas.MessageNew).Message)
	}
	for _, way := range []string{"live", "replay", "history", "events"} {
		if len(ways[way]) != len(sent) {
			t.Fatalf("%s has %d messages of %d", way, len(ways[way]), len(sent))
		}
		for i, got := range ways[way] {
			if want := sent[i]; got.Text != want.Text || string(got.Data) != string(want.Data) || got.Ciphertext != want.Ciphertext || got.ClientMsgID != want.ClientMsgID {
				t.Errorf("%s: %.200s came back as text %.200q, data %.200s", way, awkwardContents[i/2], got.Text, got.Data)
			}
		}
	}
}

func TestAnyUserIDWorksInPathsTokensAndHeaders(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t, testserver.Shards(2))
	host := server.User("host")
	group := host.CreateGroup("")
	for _, id := range []string{
		"auth0|42", "a.b@example.com", "张伟", "/", "a/../b", ".", "..", "%2F", "%", "*", ">", "a b+c", `?#"\`, "Host", "NULL", "{a,b}",
		strings.Repeat("é", schemas.MaxIDBytes/2),
	} {
		user, proxy := server.User(id), server.Admin()
		proxy.Header.Set("Confab-As-User", id)
		socket, ready, _ := user.Resume("")
		direct := testserver.OK[schemas.Sent](host.Post(testserver.Path("users", id, "messages"), `{"text":"hi"}`)).ConversationID
		reply := proxy.Say(direct, "hello")
		events := eventsThrough(socket, direct, reply.Seq)
		if ready.UserID != id || len(events) != 3 || messageIn(events[2]).SenderID != id {
			t.Errorf("%q signed in as %q, and got %d events that end with %s", id, ready.UserID, len(events), events[len(events)-1].Raw)
		}
		add(host, group, id)
		if inbox := testserver.All[schemas.Conversation](user, "/conversations"); len(inbox) != 2 {
			t.Errorf("%q has %d conversations, want 2", id, len(inbox))
		}
		remove(host, group, id)
		proxy.Get(testserver.Path("conversations", group)).Refused(notFound)
		socket.Drop()
	}

	// Clients differ in what they leave unescaped.
	for segment, id := range map[string]string{".": ".", "..": "..", "a|b%2Fc": "a|b/c", "张%2F伟": "张/伟", "%61%2fb": "a/b", "a+b": "a+b"} {
		address, _ := url.Parse(server.URL)
		address.Opaque = "/api/v1/conversations/" + group + "/members/" + segment
		response, err := http.DefaultTransport.RoundTrip(&http.Request{
			Method: http.MethodPut, URL: address, Close: true, Header: http.Header{"Authorization": {"Bearer " + host.Token}},
		})
		if err != nil {
			t.Fatal(err)
		}
		body, _ := io.ReadAll(response.Body)
		response.Body.Close()
		members := testserver.All[schemas.Member](host, testserver.Path("conversations", group, "members"))
		if !slices.ContainsFunc(members, func(m schemas.Member) bool { return m.UserID == id }) {
			t.Errorf("the segment %s did not add %q: %s %s", segment, id, response.Status, body)
		}
	}
}
