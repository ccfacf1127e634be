package confab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/confab-chat/confab/schemas"
)

// Config says where the server is and who is calling.
type Config struct {
	// URL is the server's address, such as "https://chat.example.com".
	URL string
	// Token returns a fresh token. It is called for the first request, before the last token expires, and after
	// the server has refused that one; never twice at once.
	Token func(context.Context) (string, error)
	// HTTPClient makes the requests; the default is [http.DefaultClient]. If its transport is an
	// [*http.Transport], sockets use that transport's DialContext, Proxy and TLSClientConfig too.
	HTTPClient *http.Client
}

// Client calls Confab's REST API. It is safe for concurrent use, and holds nothing that must be closed.
//
// Every call retries after network faults, unavailable and rate_limited, until its context ends.
// But a rate_limited that asks for a wait of more than 5 s, as slow mode may, is returned at once.
type Client struct {
	baseURL string
	http    *http.Client
	tokens  *tokenCache
	asUser  *string // nil unless made by As, so that an empty id cannot fall back to the admin's own rights
}

// New returns a client. It makes no request.
func New(config Config) (*Client, error) {
	u, err := url.Parse(config.URL)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || strings.ContainsAny(config.URL, "?#") {
		return nil, fmt.Errorf("confab: URL %q is not of the form http[s]://host[:port][/path]", config.URL)
	}
	if config.Token == nil {
		return nil, errors.New("confab: Token is missing")
	}
	return &Client{
		baseURL: strings.TrimRight(config.URL, "/") + "/api/v1",
		http:    cmp.Or(config.HTTPClient, http.DefaultClient),
		tokens:  newTokenCache(config.Token),
	}, nil
}

// As returns a client that acts as the given user. The token must be an admin's.
func (c *Client) As(userID string) *Client {
	as := *c
	as.asUser = &userID
	return &as
}

// Do runs a command over REST, and decodes the reply into ack unless that is nil.
//
// If ctx ends first, the outcome is unknown.
// To make retries safe it fills in a missing client_msg_id or client_id, on a copy of the command.
func (c *Client) Do(ctx context.Context, command schemas.Command, ack any) error {
	command, err := c.withOwnID(ctx, command)
	if err != nil {
		return err
	}
	req, err := newRequest(command)
	if err != nil {
		return err
	}
	route, err := routeOf(req)
	if err != nil {
		return err
	}
	return retry(ctx, func() error { return req.checkRepeat(c.call(ctx, route, req.nextAttempt(), ack)) })
}

// withOwnID names the caller in an update of their own profile, since its path needs that.
func (c *Client) withOwnID(ctx context.Context, command schemas.Command) (schemas.Command, error) {
	update, ok := command.(*schemas.ProfileUpdate)
	if !ok || update.UserID != "" {
		return command, nil
	}
	t, err := c.tokens.get(ctx)
	own := *update
	own.UserID = *cmp.Or(c.asUser, new(claimsOf(t.text).Sub))
	return &own, err
}

// Send is [Client.Do] for a message.
func (c *Client) Send(ctx context.Context, message schemas.MessageSend) (schemas.Sent, error) {
	return ackOf[schemas.Sent](ctx, c.Do, &message)
}

// CreateConversation is [Client.Do] for a new conversation.
func (c *Client) CreateConversation(ctx context.Context, create schemas.ConversationCreate) (schemas.Conversation, error) {
	return ackOf[schemas.Conversation](ctx, c.Do, &create)
}

func ackOf[Ack any](ctx context.Context, do func(context.Context, schemas.Command, any) error, command schemas.Command) (Ack, error) {
	var ack Ack
	err := do(ctx, command, &ack)
	return ack, err
}
