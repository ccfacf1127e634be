package main

import (
	"time"

	"github.com/confab-chat/confab/services/hook"
)

type hookFlags struct {
	HookURL     string        `name:"hook-url" placeholder:"URL" help:"Ask this endpoint before each send and edit. It may allow, rewrite or refuse."`
	HookTimeout time.Duration `default:"2s" placeholder:"DURATION" help:"How long the hook may take (default: ${default})."`
	HookFailure string        `default:"closed" enum:"open,closed" placeholder:"open|closed" help:"Send a message (open) or not (closed) when the hook gives no verdict (default: ${default})."`
	HookSecret  string        `placeholder:"whsec_..." help:"Sign the hook's requests as Standard Webhooks does."`
}

func (f hookFlags) hookConfig() hook.Config {
	return hook.Config{URL: f.HookURL, Timeout: f.HookTimeout, FailOpen: f.HookFailure == "open", Secret: f.HookSecret}
}
