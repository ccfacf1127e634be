package confab

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/confab-chat/confab/schemas"
)

const (
	requestTimeout  = 30 * time.Second
	maxProblemBytes = 64 << 10
)

// call makes one request, and a second with a new token if the first token is refused.
func (c *Client) call(ctx context.Context, r route, input, reply any) error {
	_, err := c.callWithToken(ctx, r, input, reply)
	return err
}

// callWithToken is call, and also returns the token that it used.
func (c *Client) callWithToken(ctx context.Context, r route, input, reply any) (token, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for first := true; ; first = false {
		req, err := c.httpRequest(ctx, r, input)
		if err != nil {
			return token{}, err
		}
		t, err := c.tokens.get(ctx)
		if err != nil {
			return token{}, err
		}
		req.Header.Set("Authorization", "Bearer "+t.text)
		err = c.roundTrip(req, reply)
		if hasCode(err, schemas.CodeUnauthenticated) {
			c.tokens.discard(t)
			if first {
				continue
			}
		}
		return t, err
	}
}

func (c *Client) httpRequest(ctx context.Context, r route, input any) (*http.Request, error) {
	body, err := encode(input)
	if err != nil {
		return nil, err
	}
	f, err := fieldsOf(body)
	if err != nil {
		return nil, err
	}
	method, path, err := r.fill(f)
	if err != nil {
		return nil, err
	}
	if method == http.MethodGet || method == http.MethodDelete {
		body = nil
		if query := r.query(f); query != "" {
			path += "?" + query
		}
	}
	req, err := http.NewRequestWithContext(ctx, method, c.baseURL+path, bytes.NewReader(body))
	if err != nil {
		return nil, fmt.Errorf("confab: %w", err)
	}
	if body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	if c.asUser != nil {
		if err := schemas.ValidateUserID("Confab-As-User", *c.asUser); err != nil {
			return nil, err
		}
		if strings.Trim(*c.asUser, " ") != *c.asUser { // HTTP would trim it, and so name another user
			return nil, schemas.CodeInvalid.Errorf("Confab-As-User cannot hold an id that starts or ends with a space")
		}
		req.Header.Set("Confab-As-User", *c.asUser)
	}
	return req, nil
}

func (c *Client) roundTrip(req *http.Request, reply any) error {
	resp, err := c.http.Do(req)
	if err != nil {
		return networkError{err}
	}
	defer resp.Body.Close()
	if resp.Request != nil && resp.Request.Method != req.Method { // the read's success would pass for the command's
		return fmt.Errorf("confab: the request was redirected to %s; use that server's URL", resp.Request.URL.Redacted())
	}
	if resp.StatusCode >= http.StatusMultipleChoices {
		return refusal(resp)
	}
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		return networkError{err}
	}
	return decodeReply(body, reply)
}

// refusal reads a failed response, which may come from a proxy and not from Confab.
func refusal(resp *http.Response) error {
	var refused schemas.Error
	if json.NewDecoder(io.LimitReader(resp.Body, maxProblemBytes)).Decode(&refused) == nil && refused.Code != "" {
		return &refused
	}
	switch {
	case resp.StatusCode == http.StatusTooManyRequests:
		refused.Code = schemas.CodeRateLimited
	case resp.StatusCode >= http.StatusInternalServerError, resp.StatusCode == http.StatusRequestTimeout:
		refused.Code = schemas.CodeUnavailable
	default:
		return fmt.Errorf("confab: unexpected HTTP status %s", resp.Status)
	}
	seconds, _ := strconv.ParseInt(resp.Header.Get("Retry-After"), 10, 32)
	refused.Message, refused.RetryAfterMs = "HTTP status "+resp.Status, seconds*1000
	return &refused
}

func decodeReply(data []byte, reply any) error {
	if reply == nil || len(data) == 0 {
		return nil
	}
	if err := json.Unmarshal(data, reply); err != nil {
		return fmt.Errorf("confab: decode the reply: %w", err)
	}
	return nil
}
