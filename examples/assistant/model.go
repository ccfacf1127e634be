package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

const (
	handOverTool = "hand_over"
	maxLineBytes = 1 << 20
)

var tools = json.RawMessage(`[{"type": "function", "function": {
	"name": "` + handOverTool + `",
	"description": "Bring a human agent into this conversation, who takes over from you.",
	"parameters": {"type": "object", "properties": {}}
}}]`)

// model is an OpenAI-compatible chat-completions endpoint.
type model struct{ baseURL, name, key string }

type turn struct {
	Role    string `json:"role"`
	Content string `json:"content"`
}

type chunk struct {
	Choices []struct {
		Delta struct {
			Content   string `json:"content"`
			ToolCalls []struct {
				Function struct {
					Name string `json:"name"` // in a call's first fragment
				} `json:"function"`
			} `json:"tool_calls"`
		} `json:"delta"`
		FinishReason string `json:"finish_reason"`
	} `json:"choices"`
	Error any `json:"error"`
}

// complete gives write each piece of the answer, and reports whether the model has called the tool.
func (m model) complete(ctx context.Context, turns []turn, write func(string)) (wantsPerson bool, err error) {
	body, err := json.Marshal(map[string]any{"model": m.name, "messages": turns, "tools": tools, "stream": true})
	if err != nil {
		return false, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimRight(m.baseURL, "/")+"/chat/completions", bytes.NewReader(body))
	if err != nil {
		return false, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Accept", "text/event-stream")
	if m.key != "" {
		request.Header.Set("Authorization", "Bearer "+m.key)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return false, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK { // the body may quote the key or the user
		return false, fmt.Errorf("the endpoint answered %s", response.Status)
	}
	return readChunks(response.Body, write)
}

// readChunks reads server-sent events, of which each has one chunk on one line.
func readChunks(body io.Reader, write func(string)) (wantsPerson bool, err error) {
	lines, finished := bufio.NewScanner(body), false
	lines.Buffer(nil, maxLineBytes)
	for lines.Scan() {
		data, isData := strings.CutPrefix(lines.Text(), "data:")
		if data = strings.TrimSpace(data); !isData || data == "" {
			continue
		}
		if data == "[DONE]" {
			return wantsPerson, nil
		}
		var c chunk
		if json.Unmarshal([]byte(data), &c) != nil || c.Error != nil {
			return false, errors.New("the endpoint sent an error, or a chunk that is malformed")
		}
		for _, choice := range c.Choices { // one, or none in a chunk about usage
			if text := strings.ReplaceAll(choice.Delta.Content, "\x00", ""); text != "" { // Confab refuses NUL
				write(text)
			}
			for _, call := range choice.Delta.ToolCalls {
				wantsPerson = wantsPerson || call.Function.Name == handOverTool
			}
			finished = finished || choice.FinishReason != ""
		}
	}
	if !finished {
		return false, errors.Join(errors.New("the answer was cut off"), lines.Err())
	}
	return wantsPerson, nil
}
