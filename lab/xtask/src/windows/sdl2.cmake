# Cross-builds the SDL2 that sdl2-sys carries, without the parts that no chapter uses.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
set(CMAKE_C_COMPILER x86_64-w64-mingw32-gcc)
set(CMAKE_CXX_COMPILER x86_64-w64-mingw32-g++)
set(CMAKE_RC_COMPILER x86_64-w64-mingw32-windres)
foreach(part AUDIO DIRECTX HAPTIC HIDAPI JOYSTICK RENDER SENSOR TEST)
  set(SDL_${part} OFF CACHE BOOL "")
endforeach()
