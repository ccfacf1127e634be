package main

import (
	"testing"

	"github.com/confab-chat/confab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }
