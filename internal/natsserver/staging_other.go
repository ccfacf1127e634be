//go:build !linux

package natsserver

func memoryDir(uint64) (string, bool) { return "", false }
