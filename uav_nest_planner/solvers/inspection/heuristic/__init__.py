"""The search: layouts are proposed by an estimate, and judged by routing them."""
