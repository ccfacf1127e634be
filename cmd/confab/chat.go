package main

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	confab "github.com/confab-chat/confab/clients/go"
	"github.com/confab-chat/confab/gateway/token"
	"github.com/confab-chat/confab/schemas"
)

const (
	chatPatience     = 10 * time.Second // for all but sends, which wait for as long as it takes
	chatReceiptDelay = 100 * time.Millisecond
	chatHistory      = 20
	chatMaxUnsent    = 256 // past it, input waits
	chatHelp         = `Each line that you type is sent. Start it with // to send a /.
/to USER              talk to a user
/group NAME USER...   start a group
/list                 list your conversations
/open NUMBER|NAME     open one from the list
/quit                 leave, as Ctrl-D does`
)

type chatCommand struct {
	User  string `arg:"" help:"Who you are."`
	To    string `placeholder:"USER" help:"Who to talk to."`
	URL   string `name:"url" default:"http://127.0.0.1:8080" placeholder:"URL" help:"The server (default: ${default})."`
	Token string `placeholder:"JWT" help:"Your token (default: one signed with the server's secret)."`
	signingFlags
}

func (c *chatCommand) Run(ctx context.Context) error { return c.run(ctx, os.Stdin, os.Stdout) }

func (c *chatCommand) token(context.Context) (string, error) {
	if c.Token != "" {
		return c.Token, nil
	}
	// Signing would make a secret, which no server knows.
	if _, err := os.Stat(filepath.Join(c.Data, "secret")); c.JWTSecret == "" && errors.Is(err, os.ErrNotExist) {
		return "", fmt.Errorf("%s holds no token secret: run this where confab serve runs, or give its --data, its --jwt-secret or a --token", c.Data)
	}
	return c.sign(token.Identity{UserID: c.User}, time.Hour)
}

func (c *chatCommand) run(ctx context.Context, in io.Reader, out io.Writer) error {
	_, err := c.token(ctx)
	if err = cmp.Or(schemas.ValidateUserID("USER", c.User), checkURL("--url", c.URL), err); err != nil {
		return err
	}
	s := &chat{user: c.User, out: log.New(out, "", 0), tag: rand.Text(), titles: map[string]string{}, shown: map[string]int64{}, due: map[string]schemas.Command{}}
	if s.client, err = confab.New(confab.Config{URL: c.URL, Token: c.token}); err != nil {
		return err
	}
	if err := s.connect(ctx, c.URL); err != nil {
		return err
	}
	defer s.device.Close()
	first := "/to " + c.To
	if c.To == "" {
		first = "/list"
	}
	if err := s.command(ctx, first); err != nil {
		return err
	}
	return s.loop(ctx, in)
}

// chat is a running client. Only say may be called from other goroutines than loop's.
type chat struct {
	user, tag string // tag starts the client_msg_ids of the lines typed here
	client    *confab.Client
	device    *confab.Device
	out       *log.Logger

	open    string            // the id of the conversation that lines go to
	listed  []string          // the ids that /list has numbered
	titles  map[string]string // these three are keyed by conversation id
	shown   map[string]int64
	due     map[string]schemas.Command // receipts, which wait so that one covers a burst
	lastOwn int64                      // the seq of the open conversation's message whose receipts are reported
	told    map[string]bool            // what has been said of it
}

func (s *chat) connect(ctx context.Context, url string) (err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, chatPatience, fmt.Errorf("no answer from %s: start confab serve, or give its --url", url))
	defer cancel()
	var connected, offline atomic.Bool
	lost := func(cause error) {
		if !offline.Swap(true) {
			s.say("* offline, and trying again (%v)", cause)
		}
	}
	s.device, err = s.client.Connect(ctx, confab.DeviceConfig{
		OnDisconnect: lost,
		OnError: func(cause error) {
			if !connected.Load() { // later ones may be about a read, with the socket still up
				lost(cause)
			}
		},
		OnConnect: func() {
			if connected.Store(true); offline.Swap(false) {
				s.say("* back online")
			}
		},
	})
	if refusal, ok := errors.AsType[*schemas.Error](err); ok && refusal.Code == schemas.CodeUnauthenticated {
		return fmt.Errorf("%s refused the token (%s): check --token, --data or --jwt-secret", url, printable(refusal.Message))
	} else if err == nil && s.device.UserID() != s.user {
		s.device.Close()
		return fmt.Errorf("--token is for %q, not %q", s.device.UserID(), s.user)
	}
	return err
}

// loop runs until the input has ended and every line is answered.
func (s *chat) loop(ctx context.Context, in io.Reader) (failure error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	scanner := bufio.NewScanner(in)
	scanner.Buffer(nil, schemas.MaxFrameBytes)
	lines := pump(ctx, func() (string, bool) { more := scanner.Scan(); return scanner.Text(), more })
	var broken error
	events := pump(ctx, func() (event schemas.Event, _ bool) { event, broken = s.device.Next(ctx); return event, broken == nil })
	outcomes, receipts := make(chan error, chatMaxUnsent), time.Tick(chatReceiptDelay)
	for unsent := 0; lines != nil || unsent > 0; {
		input := lines
		if unsent == chatMaxUnsent {
			input = nil
		}
		select {
		case line, more := <-input:
			switch {
			case !more && scanner.Err() != nil:
				lines, failure = nil, fmt.Errorf("read the input: %w", scanner.Err())
			case !more || strings.TrimSpace(line) == "/quit":
				lines = nil
			case strings.HasPrefix(line, "/") && !strings.HasPrefix(line, "//"):
				s.sendReceipts(ctx) // once its conversation is closed, a delivered receipt could replace a read one
				if err := s.command(ctx, line); err != nil {
					s.say("* %v", err)
				}
			case strings.TrimSpace(line) != "":
				unsent++
				s.send(ctx, strings.TrimPrefix(line, "/"), outcomes)
			}
		case err := <-outcomes:
			if err != nil && ctx.Err() != nil {
				continue // the outcome is unknown, so it stays counted
			}
			if unsent--; err != nil {
				s.say("* not sent: %v", err)
				failure = errors.New("not every line was sent")
			}
		case event, more := <-events: // it ends with ctx too
			switch {
			case more:
				s.show(ctx, event)
			case unsent > 0:
				return fmt.Errorf("%d of your lines may not have been sent", unsent)
			case ctx.Err() == nil:
				return broken
			default:
				return failure
			}
		case <-receipts:
			s.sendReceipts(ctx)
		}
	}
	brief, cancel := context.WithTimeout(ctx, time.Second) // receipts are not worth a longer wait
	defer cancel()
	for _, receipt := range s.sendReceipts(brief) {
		_ = receipt.Wait(nil)
	}
	return failure
}

// pump turns a blocking source into a channel, which is closed when the source ends.
func pump[T any](ctx context.Context, next func() (T, bool)) <-chan T {
	c := make(chan T)
	go func() {
		defer close(c)
		for item, more := next(); more; item, more = next() {
			select {
			case c <- item:
			case <-ctx.Done():
				return
			}
		}
	}()
	return c
}

func (s *chat) send(ctx context.Context, text string, outcomes chan<- error) {
	if s.open == "" {
		outcomes <- errors.New("no conversation is open; try /to USER")
		return
	}
	pending := s.device.Submit(ctx, &schemas.MessageSend{ConversationID: s.open, ClientMsgID: s.tag + rand.Text(), Text: text})
	go func() { outcomes <- pending.Wait(nil) }()
}

func (s *chat) sendReceipts(ctx context.Context) (sent []*confab.Pending) {
	for _, receipt := range s.due {
		sent = append(sent, s.device.Submit(ctx, receipt))
	}
	clear(s.due)
	return sent
}

func (s *chat) command(ctx context.Context, line string) error {
	ctx, cancel := context.WithTimeout(ctx, chatPatience)
	defer cancel()
	name, rest, _ := strings.Cut(line, " ")
	if name == "/to" || name == "/group" || name == "/open" {
		s.open = "" // if this fails, the next line must not go to the wrong people
	}
	switch words := strings.Fields(rest); {
	case name == "/to" && len(words) > 0:
		return s.create(ctx, schemas.ConversationCreate{Type: schemas.Direct, Members: []string{strings.TrimSpace(rest)}})
	case name == "/group" && len(words) > 0:
		return s.create(ctx, schemas.ConversationCreate{Type: schemas.Group, Name: words[0], Members: words[1:]})
	case name == "/open" && len(words) > 0:
		return s.find(ctx, strings.TrimSpace(rest))
	case name == "/list":
		return s.list(ctx)
	}
	s.out.Print(chatHelp)
	return nil
}

func (s *chat) create(ctx context.Context, create schemas.ConversationCreate) error {
	c, err := s.device.CreateConversation(ctx, create)
	if err != nil {
		return err
	}
	s.remember(c)
	return s.enter(ctx, c.ID)
}

func (s *chat) list(ctx context.Context) error {
	inbox, err := s.client.Inbox(ctx, schemas.InboxQuery{})
	if err != nil {
		return err
	}
	s.listed = nil
	for i, c := range inbox.Items {
		s.listed = append(s.listed, c.ID)
		s.say("%3d. %s (%d unread)", i+1, s.remember(c), c.UnreadCount)
	}
	s.say("* type /open NUMBER, /to USER or /help")
	return nil
}

func (s *chat) find(ctx context.Context, name string) error {
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(s.listed) {
		return s.enter(ctx, s.listed[n-1])
	}
	inbox, err := s.client.Inbox(ctx, schemas.InboxQuery{Page: schemas.Page{Limit: schemas.MaxPageSize}})
	found := slices.DeleteFunc(inbox.Items, func(c schemas.Conversation) bool { return s.remember(c) != name && c.Name != name })
	if len(found) != 1 {
		return cmp.Or(err, fmt.Errorf("%d conversations are called %s; /list numbers them", len(found), name))
	}
	return s.enter(ctx, found[0].ID)
}

// remember returns a conversation's title. A group's starts with #, so that it cannot pass for a user.
func (s *chat) remember(c schemas.Conversation) string {
	s.titles[c.ID] = "#" + cmp.Or(c.Name, c.ID)
	if c.Type == schemas.Direct {
		s.titles[c.ID] = c.Members[max(0, slices.IndexFunc(c.Members, func(id string) bool { return id != s.user }))]
	}
	return s.titles[c.ID]
}

func (s *chat) title(ctx context.Context, id string) string {
	if s.titles[id] == "" {
		ctx, cancel := context.WithTimeout(ctx, chatPatience)
		defer cancel()
		if c, err := s.client.Conversation(ctx, schemas.ConversationQuery{ConversationID: id}); err == nil {
			s.remember(c)
		}
	}
	return cmp.Or(s.titles[id], id)
}

func (s *chat) enter(ctx context.Context, id string) error {
	history, err := s.client.History(ctx, schemas.HistoryQuery{ConversationID: id, Page: schemas.Page{Limit: chatHistory}})
	if err != nil {
		return err
	}
	s.open, s.lastOwn = id, 0
	s.say("* %s, talking to %s; /help lists commands", s.user, s.title(ctx, id))
	for _, m := range slices.Backward(history.Items) {
		s.print("", m)
		s.markRead(m)
	}
	if len(history.Items) == 0 || history.Items[0].SenderID != s.user {
		return nil
	}
	receipts, err := s.client.Receipts(ctx, schemas.MessageListQuery{ConversationID: id, MessageID: history.Items[0].ID})
	for _, r := range receipts.Items {
		s.report(r.UserID, r.DeliveredSeq, r.ReadSeq)
	}
	return err
}

func (s *chat) show(ctx context.Context, event schemas.Event) {
	id := event.ConversationID
	switch data := event.Data.(type) {
	case *schemas.MessageNew:
		switch {
		case data.Seq <= s.shown[id]: // it came with the history
		case data.SenderID == s.user && strings.HasPrefix(data.ClientMsgID, s.tag): // the terminal has echoed it
		case id == s.open:
			s.print("", data.Message)
		default:
			s.print("["+s.title(ctx, id)+"] ", data.Message)
			s.due[id] = &schemas.ReceiptDelivered{ConversationID: id, Seq: data.Seq}
		}
		if id == s.open && data.Seq > s.shown[id] {
			s.markRead(data.Message)
		}
	case *schemas.ReceiptUpdated:
		if id == s.open {
			s.report(data.UserID, data.DeliveredSeq, data.ReadSeq)
		}
	case *schemas.ConversationCreated:
		if title := s.remember(data.Conversation); data.Type != schemas.Direct && event.ActorID != s.user {
			s.say("* %s started %s", event.ActorID, title)
		}
	case *schemas.MemberAdded:
		s.say("* %s joined %s", strings.Join(data.UserIDs, ", "), s.remember(data.Conversation))
	case *schemas.MemberRemoved:
		s.say("* %s left %s", data.UserID, s.title(ctx, id))
	case *confab.Absent:
		s.say("* %s left %s", s.user, s.title(ctx, id))
	case *confab.Reset:
		s.say("* the server's history was restored, so some of the above may be gone")
		s.shown, s.lastOwn = map[string]int64{}, 0
	}
}

func (s *chat) markRead(m schemas.Message) {
	s.shown[s.open], s.due[s.open] = m.Seq, &schemas.ReceiptRead{ConversationID: s.open, Seq: m.Seq}
	if m.SenderID == s.user {
		s.lastOwn, s.told = m.Seq, map[string]bool{}
	}
}

// report says, once, how far the user's latest message has got with another member.
func (s *chat) report(user string, deliveredSeq, readSeq int64) {
	news := "delivered to " + user
	if readSeq >= s.lastOwn {
		news = "read by " + user
	}
	if user != s.user && s.lastOwn > 0 && deliveredSeq >= s.lastOwn && !s.told[news] {
		s.told[news], s.told["delivered to "+user] = true, true
		s.say("* %s", news)
	}
}

func (s *chat) print(place string, m schemas.Message) {
	s.say("%s %s%s: %s", m.CreatedAt.Local().Format("15:04"), place, m.SenderID, cmp.Or(m.Text, "(no text)"))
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
