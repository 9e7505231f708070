#include "revolution.hpp"

int main() { time_revolution(7); }
