// Package e2e holds only tests. They drive a whole server from outside, and judge all that it says by a plain
// model of the protocol, which shares no code with the rules or the read models.
//
// A new command needs a rule in model_commands_test.go, and a move in moves_test.go that makes one up.
//
// The flag -seed repeats a run, and -moves makes the random one longer.
package e2e
