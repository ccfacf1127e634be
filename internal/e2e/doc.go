// Package e2e holds only tests. They drive a whole server from outside, and judge all that it says by a plain
// model of the protocol, which shares no code with the rules or the read models.
//
// A new command needs a rule, reached from model_commands_test.go, and a move in moves_test.go that makes one up.
//
// The flag -seed repeats a run, -moves makes the random one longer, and -logs=0 replays every IRC log.
package e2e
