package natsserver

import "golang.org/x/sys/unix"

// memoryDir returns a folder that is in memory and has the room.
func memoryDir(bytes uint64) (string, bool) {
	const dir = "/dev/shm"
	var fs unix.Statfs_t
	return dir, unix.Statfs(dir, &fs) == nil && fs.Type == unix.TMPFS_MAGIC && fs.Bavail*uint64(fs.Bsize) >= bytes
}
