package confab_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/confab-chat/confab/internal/testserver"
)

// The examples need a server, so they have no Output comments and are run from here.
func TestExamples(t *testing.T) {
	server := testserver.Start(t)
	out, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
	os.Stdout = out

	t.Setenv("CONFAB_URL", server.URL)
	t.Setenv("CONFAB_TOKEN", server.Admin().Token)
	ExampleClient_As()
	t.Setenv("CONFAB_TOKEN", server.User("alice").Token)
	ExampleClient_Connect()
	if got, err := os.ReadFile(out.Name()); string(got) != "stored at seq 2\nalice: hello\nalice: bye\n" {
		t.Errorf("got %q, %v", got, err)
	}
}
