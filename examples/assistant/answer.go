package main

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/confab-chat/confab/schemas"
)

const (
	contextMessages = 30
	maxAttempts     = 3 // at one answer, if the server loses its stream
	answerTimeout   = 5 * time.Minute

	handedOver     = "A person will take it from here."
	cannotHandOver = "I cannot bring a person into this conversation."
	apology        = "Sorry, I cannot answer just now. Ask again, or type /human for a person."
)

// serve answers a conversation's latest unread message, and marks it read. A burst gets one answer.
func (a *assistant) serve(ctx context.Context, id string) error {
	page, err := a.client.History(ctx, schemas.HistoryQuery{ConversationID: id, Page: schemas.Page{Limit: contextMessages}})
	if err != nil {
		return err
	}
	c, err := a.client.Conversation(ctx, schemas.ConversationQuery{ConversationID: id})
	if err != nil {
		return err
	}
	history := slices.DeleteFunc(page.Items, func(m schemas.Message) bool { return m.Deleted }) // newest first
	unread := slices.DeleteFunc(slices.Clone(history), func(m schemas.Message) bool { return m.Seq <= c.ReadSeq || m.SenderID == a.device.UserID() })
	if unread = unread[:min(len(unread), int(c.UnreadCount))]; len(unread) == 0 { // what came before joining is not unread
		return nil
	}
	question := unread[0]
	silent, err := a.hasAgent(ctx, id)
	if err != nil {
		return err
	}
	// A crash may have come between an answer and its receipt.
	answered := slices.ContainsFunc(history, func(m schemas.Message) bool {
		return m.SenderID == a.device.UserID() && m.ClientMsgID == answerID(question)
	})
	switch {
	case silent || answered || question.SenderID == a.agent:
	case slices.ContainsFunc(unread, func(m schemas.Message) bool { return strings.TrimSpace(m.Text) == "/human" }):
		err = a.say(ctx, question, a.handOver(ctx, id))
	case question.Text != "":
		err = a.answer(ctx, question, history)
	}
	if err != nil {
		return err
	}
	return a.device.Do(ctx, &schemas.ReceiptRead{ConversationID: id, Seq: question.Seq}, nil)
}

// answerID makes the server store one answer to a question, however often and from however many processes it is given.
func answerID(question schemas.Message) string { return "answer-" + question.ID }

func (a *assistant) say(ctx context.Context, question schemas.Message, text string) error {
	_, err := a.device.Send(ctx, schemas.MessageSend{ConversationID: question.ConversationID, ClientMsgID: answerID(question), Text: text, Retry: true})
	return err
}

func (a *assistant) answer(ctx context.Context, question schemas.Message, history []schemas.Message) error {
	generate := func(ctx context.Context, write func(string)) error {
		wrote := false
		wantsPerson, err := a.model.complete(ctx, a.turnsFor(question, history), func(text string) {
			wrote = true
			write(text)
		})
		switch {
		case err != nil:
			return err
		case wantsPerson && wrote:
			write("\n\n" + a.handOver(ctx, question.ConversationID))
		case wantsPerson:
			write(a.handOver(ctx, question.ConversationID))
		case !wrote:
			return errors.New("the model said nothing")
		}
		return nil
	}
	start := schemas.StreamStart{ConversationID: question.ConversationID, ClientMsgID: answerID(question)}
	if question.Seq <= a.inherited[question.ConversationID] {
		if err := a.dropLeftover(ctx, start); err != nil {
			return err
		}
	}
	err := errLost
	for attempt := 0; attempt < maxAttempts && errors.Is(err, errLost); attempt++ {
		err = a.stream(ctx, start, generate)
	}
	if err == nil || errors.Is(err, errStopped) {
		return nil
	}
	if ctx.Err() != nil {
		return err
	}
	slog.Warn("no answer", "conversation", question.ConversationID, "error", err)
	return a.say(ctx, question, apology)
}

// turnsFor puts the question last, though an earlier answer may have been finished after it.
func (a *assistant) turnsFor(question schemas.Message, history []schemas.Message) []turn {
	turns := []turn{{"system", a.prompt}}
	for _, m := range slices.Backward(history) {
		switch {
		case m.Text == "" || m.ID == question.ID:
		case m.SenderID == a.device.UserID() || m.SenderID == a.agent:
			turns = append(turns, turn{"assistant", m.Text})
		default:
			turns = append(turns, turn{"user", m.Text})
		}
	}
	return append(turns, turn{"user", question.Text})
}

// handOver returns what to tell the user. It needs a group or public conversation that the assistant may add members to.
func (a *assistant) handOver(ctx context.Context, id string) string {
	if err := a.device.Do(ctx, &schemas.MemberAdd{ConversationID: id, UserID: a.agent}, nil); err != nil {
		slog.Warn("the agent was not added", "conversation", id, "error", err)
		return cannotHandOver
	}
	return handedOver
}

func (a *assistant) hasAgent(ctx context.Context, id string) (bool, error) {
	for query := (schemas.ConversationListQuery{ConversationID: id, Page: schemas.Page{Limit: schemas.MaxPageSize}}); ; {
		page, err := a.client.Members(ctx, query)
		found := slices.ContainsFunc(page.Items, func(m schemas.Member) bool { return m.UserID == a.agent })
		if err != nil || found || !page.HasMore {
			return found, err
		}
		query.Cursor = page.NextCursor
	}
}
