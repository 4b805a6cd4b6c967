"""The shapes that cross from one service to another: replies, events and live ticks."""
