#version 450

layout(location = 0) in vec3 color;
layout(location = 0) out vec4 pixel;

void main() {
    // Alpha 1 looks opaque under every composite alpha mode.
    pixel = vec4(color, 1);
}
