package main

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/confab-chat/confab/schemas"
)

// chatQuoteRunes is how much of a thread's root is shown with a reply.
const chatQuoteRunes = 30

func (s *chat) print(ctx context.Context, m schemas.Message) {
	var notes []string
	if m.ParentID != "" {
		notes = append(notes, s.quoteRoot(ctx, m))
	}
	if !m.EditedAt.IsZero() {
		notes = append(notes, "edited")
	}
	if m.ReplyCount == 1 {
		notes = append(notes, "1 reply")
	} else if m.ReplyCount > 1 {
		notes = append(notes, fmt.Sprint(m.ReplyCount, " replies"))
	}
	author := m.SenderID
	if len(notes) > 0 {
		author += " (" + strings.Join(notes, ", ") + ")"
	}
	s.say("%s %s%s: %s", clockOf(m), s.place(ctx, m.ConversationID), author, textOf(m))
}

// quoteRoot keeps no copy of the root, which may be edited or deleted.
func (s *chat) quoteRoot(ctx context.Context, reply schemas.Message) string {
	ctx, cancel := context.WithTimeout(ctx, chatPatience)
	defer cancel()
	root, err := s.client.Message(ctx, schemas.MessageQuery{ConversationID: reply.ConversationID, MessageID: reply.ParentID})
	if err != nil {
		return "in a thread"
	}
	start := []rune(strings.Join(strings.Fields(textOf(root)), " "))
	if len(start) > chatQuoteRunes {
		start = append(start[:chatQuoteRunes], '…')
	}
	return fmt.Sprintf(`re %s "%s"`, root.SenderID, string(start))
}

// place names any conversation but the open one.
func (s *chat) place(ctx context.Context, id string) string {
	if id == s.open {
		return ""
	}
	return "[" + s.title(ctx, id) + "] "
}

func clockOf(m schemas.Message) string { return m.CreatedAt.Local().Format("15:04") }

func textOf(m schemas.Message) string {
	if m.Deleted {
		return "(deleted)"
	}
	return cmp.Or(m.Text, "(no text)")
}

// say is the one way by which anything from the server reaches the screen.
func (s *chat) say(format string, args ...any) { s.out.Print(printable(fmt.Sprintf(format, args...))) }

// printable spells out what a terminal would obey, and marks further lines so that none can pass for a message.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '\n':
			b.WriteString("\n    | ")
		case r != '\t' && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}
