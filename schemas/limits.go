package schemas

// The protocol's limits. Going past one is [CodeTooLarge].
const (
	MaxTextBytes              = 64 << 10
	MaxCiphertextBytes        = 128 << 10
	MaxDataBytes              = 16 << 10
	MaxDataDepth              = 32
	MaxFrameBytes             = 256 << 10 // a frame or JSON body that a client sends
	MaxIDBytes                = 128       // user, device, request and client ids
	MaxNameBytes              = 1 << 10
	MaxMembersPerRequest      = 1000
	MaxMembersPerConversation = 100_000
	DefaultPageSize           = 50
	MaxPageSize               = 200
)
