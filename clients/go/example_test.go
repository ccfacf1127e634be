package confab_test

import (
	"context"
	"fmt"
	"log"
	"os"

	confab "github.com/confab-chat/confab/clients/go"
	"github.com/confab-chat/confab/schemas"
)

// A backend sends a message on a user's behalf. CONFAB_TOKEN comes from "confab token backend --admin".
func ExampleClient_As() {
	client, err := confab.New(confab.Config{
		URL:   os.Getenv("CONFAB_URL"),
		Token: func(context.Context) (string, error) { return os.Getenv("CONFAB_TOKEN"), nil },
	})
	if err != nil {
		log.Fatal(err)
	}
	sent, err := client.As("alice").Send(context.Background(), schemas.MessageSend{RecipientID: "bob", Text: "hi"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("stored at seq", sent.Seq)
}

// A device queues two messages, and gets them back in order as every member's devices do.
func ExampleClient_Connect() {
	ctx := context.Background()
	client, err := confab.New(confab.Config{
		URL:   os.Getenv("CONFAB_URL"),
		Token: func(context.Context) (string, error) { return os.Getenv("CONFAB_TOKEN"), nil },
	})
	if err != nil {
		log.Fatal(err)
	}
	device, err := client.Connect(ctx, confab.DeviceConfig{})
	if err != nil {
		log.Fatal(err)
	}
	defer device.Close()

	device.Submit(ctx, &schemas.MessageSend{RecipientID: "bob", Text: "hello"})
	device.Submit(ctx, &schemas.MessageSend{RecipientID: "bob", Text: "bye"})
	for {
		event, err := device.Next(ctx)
		if err != nil {
			log.Print(err)
			return
		}
		if message, ok := event.Data.(*schemas.MessageNew); ok {
			fmt.Printf("%s: %s\n", message.SenderID, message.Text)
			if message.Text == "bye" {
				return
			}
		}
	}
}
