package e2e

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

// list fetches every page of a list that should have this many items. Path ends in ? or &.
func list[T any](w *world, user, path string, length int) (items []T) {
	limit := min(length/(1+w.IntN(4))+w.IntN(2), schemas.MaxPageSize)
	limit = max(limit, 1)
	path += fmt.Sprint("limit=", limit)
	for next := path; ; {
		page := testserver.OK[schemas.List[T]](w.caller(user).Get(next))
		items = append(items, page.Items...)
		if len(page.Items) > limit || page.HasMore && (len(page.Items) < limit || len(items) >= length) {
			w.t.Fatalf("%s: GET %s: a page of %d with has_more %v, after %d items of %d", user, next, len(page.Items), page.HasMore, len(items), length)
		}
		if !page.HasMore {
			return items
		}
		next = path + "&cursor=" + page.NextCursor
	}
}

func checkList[T any](w *world, user, path string, want []T) {
	w.same(user+": GET "+path, list[T](w, user, path, len(want)), want)
}

func checkGet[T any](w *world, user, path string, want T) {
	w.same(user+": GET "+path, testserver.OK[T](w.caller(user).Get(path)), want)
}

func (c *chat) path(below string) string { return "/conversations/" + c.ID + below }

func (w *world) checkInbox(user string) {
	checkList(w, user, "/conversations?", w.model.inbox(user, schemas.OrderActivity))
	checkList(w, user, "/conversations?order=id&", w.model.inbox(user, schemas.OrderID))
	checkGet(w, user, "/unread", w.model.unread(user))
}

// checkChat makes every read of one conversation.
func (w *world) checkChat(user string, c *chat) {
	if len(c.messages) > 0 {
		w.checkMessage(user, c, pick(w, c.messages...))
	}
	if w.model.visible(user, c.ID) == nil {
		for _, below := range []string{"", "/members", "/messages", "/events"} {
			_ = w.caller(user).Get(c.path(below)).Refused(schemas.CodeNotFound)
		}
		return
	}
	checkGet(w, user, c.path(""), c.viewOf(user))
	checkList(w, user, c.path("/members?"), c.membersByID())
	w.checkHistory(user, c)
	w.checkEvents(user, c, w.Int64N(c.lastSeq()+2))
}

func (w *world) checkMessage(user string, c *chat, message *schemas.Message) {
	path := c.path("/messages/" + message.ID)
	if w.model.visible(user, c.ID) == nil || message.Seq < c.firstSeq(user) {
		_ = w.caller(user).Get(path).Refused(schemas.CodeNotFound)
		_ = w.caller(user).Get(path + "/receipts").Refused(schemas.CodeNotFound)
		return
	}
	checkGet(w, user, path, *message)
	checkList(w, user, path+"/receipts?", c.receiptsOf(message))
}

func (w *world) checkHistory(user string, c *chat) {
	history, seq := c.history(user), 1+w.Int64N(c.lastSeq()+1)
	checkList(w, user, c.path(fmt.Sprintf("/messages?after=%d&", seq-1)), filter(history, func(m *schemas.Message) bool { return m.Seq >= seq }))
	slices.Reverse(history)
	if w.oneIn(2) {
		checkList(w, user, c.path("/messages?"), history)
	} else {
		checkList(w, user, c.path(fmt.Sprintf("/messages?before=%d&", seq)), filter(history, func(m *schemas.Message) bool { return m.Seq < seq }))
	}
}

func (w *world) checkEvents(user string, c *chat, after int64) {
	path, want := c.path(fmt.Sprintf("/events?after=%d&", after)), c.eventsAfter(user, after)
	what := user + ": GET " + path
	got := list[json.RawMessage](w, user, path, len(want))
	w.same(what+": the count", len(got), len(want))
	for i, e := range want {
		w.same(what, decode[schemas.Event](w, got[i]), e.Event)
		w.sameBytes(what, e, string(got[i]))
	}
}
