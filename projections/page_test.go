package projections_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

type anyList = schemas.List[json.RawMessage]

func cursorOf(content string) string { return base64.RawURLEncoding.EncodeToString([]byte(content)) }

func TestListCursors(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t)
	ann := server.User("ann")
	ann.CreateGroup(schemas.HistoryShared)
	id := ann.CreateGroup(schemas.HistoryJoined, "bob", "cat")
	c, sent := "/conversations/"+id, ann.Say(id, "one")
	ann.Say(id, "two")
	for _, user := range []string{"bob", "cat"} {
		testserver.OK[schemas.Ack](server.User(user).Post(c+"/read", schemas.ReceiptRead{Seq: sent.Seq}))
	}
	lists := []string{"/conversations", c + "/members", c + "/messages", c + "/events", c + "/messages/" + sent.MessageID + "/receipts"}
	cursors := map[string]string{}
	for _, list := range lists {
		cursors[list] = testserver.OK[anyList](ann.Get(list + "?limit=1")).NextCursor
	}

	for _, list := range lists {
		content, err := base64.RawURLEncoding.DecodeString(cursors[list])
		check(t, err)
		kind, _, _ := strings.Cut(string(content), ",")
		bad := []string{"x", "%21%21", "%C3%A9", cursors[list][1:], cursors[list][:len(cursors[list])-2], cursorOf("null"), cursorOf("{}"), cursorOf("[]")}
		for _, field := range []string{`"n":-1`, `"m":-1`, `"n":1e30`, `"n":"1"`, `"t":"\u0000"`, `"t":"\ud800"`, "\"t\":\"\xff\""} {
			bad = append(bad, cursorOf(kind+","+field+"}"))
		}
		for _, other := range lists {
			if other != list {
				bad = append(bad, cursors[other])
			}
		}
		for _, cursor := range bad {
			if refusal := ann.Get(list + "?cursor=" + cursor).Refused(schemas.CodeInvalid); !strings.Contains(refusal.Message, "cursor") {
				t.Errorf("%s: %q does not name the field", list, refusal.Message)
			}
		}
		// Well-formed but extreme: any answer will do that is not the server's own failure.
		extreme := cursorOf(fmt.Sprintf(`%s,"n":%d,"m":%[2]d,"t":"%s"}`, kind, math.MaxInt64, noise(8000)))
		if refusal := ann.Get(list + "?cursor=" + extreme).Refusal(); refusal != nil && refusal.Code != schemas.CodeInvalid {
			t.Errorf("%s: an extreme cursor got %v", list, refusal)
		}
	}

	// A cursor overrides before and after.
	rest := testserver.All[schemas.Message](ann, c+"/messages?limit=200&after=99&before=1&cursor="+cursors[c+"/messages"])
	if len(rest) != 1 || rest[0].ID != sent.MessageID {
		t.Errorf("the rest of the history is %+v", rest)
	}

	// It grants nothing to someone else.
	dan := server.User("dan")
	for _, list := range lists[1:] {
		_ = dan.Get(list + "?cursor=" + cursors[list]).Refused(schemas.CodeNotFound)
	}
	joined := testserver.OK[schemas.Ack](ann.Post(c+"/members", schemas.MemberAdd{UserID: "dan"}))
	if page := testserver.OK[anyList](dan.Get(c + "/messages?cursor=" + cursors[c+"/messages"])); len(page.Items) > 0 {
		t.Errorf("a newcomer got %s", page.Items)
	}
	events := testserver.All[schemas.Event](dan, c+"/events?cursor="+cursors[c+"/events"])
	if !slices.EqualFunc(events, []int64{joined.Seq}, func(e schemas.Event, seq int64) bool { return e.Seq == seq }) {
		t.Errorf("a newcomer got %+v", events)
	}
}
