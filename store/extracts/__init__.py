"""A trace goes in; its calls, histories or rows come out in the shape that a report needs."""
