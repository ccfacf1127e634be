package sequencer

// WholeSends is the most that memory holds whole, give or take a group in each generation.
const WholeSends = 2 * generationSends
